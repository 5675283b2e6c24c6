// The order conditions that Rößler published (2009, 2010), as an oracle for the derived ones.
// `.` is the dot product; `*` and `^` act by component; e is the vector of ones.
import { evaluate } from 'mathjs';

const LISTS = {
  sri: `al.e = 1; b1.e = 1; b2.e = 0; b3.e = 0; b4.e = 0; b1.B1(e) = 0; b2.B1(e) = 1; b3.B1(e) = 0; b4.B1(e) = 0; al.A0(e) = 1/2; al.B0(e) = 1; al.B0(e)^2 = 3/2; b1.A1(e) = 1; b2.A1(e) = 0; b3.A1(e) = -1; b4.A1(e) = 0; b1.B1(e)^2 = 1; b2.B1(e)^2 = 0; b3.B1(e)^2 = -1; b4.B1(e)^2 = 2; b1.B1(B1(e)) = 0; b2.B1(B1(e)) = 0; b3.B1(B1(e)) = 0; b4.B1(B1(e)) = 1; (b1/2 + b3/3).A1(B0(e)) = 0`,
  sra: `al.e = 1; b1.e = 1; b2.e = 0; al.B0(e) = 1; al.A0(e) = 1/2; al.B0(e)^2 = 3/2; b1.c1 = 1; b2.c1 = -1`,
  ri: `al.e = 1; b4.e = 0; b3.e = 0; s^2 = 1; b2.e = 0; b1.v1 = 0; b4.u2 = 0; b3.v2 = 0; b4.v2^2 = 0; al.u0 = 1/2; al.v0^2 = 1/2; (s*al).v0 = 1/2; (s*b1).u1 = 1/2; b3.u2 = 0; b2.v1 = 1; b4.v2 = 1; (s*b1).v1^2 = 1/2; (s*b3).v2^2 = 1/2; b1.B1(v1) = 0; b3.B2(v1) = 0; b3.B2(B1(v1)) = 0; b1.A1(v0) = 0; b3.A2(v0) = 0; b4.u2^2 = 0; b4.A2(u0) = 0; al.B0(v1) = 0; b2.u1 = 0; b1.(u1*v1) = 0; b3.(u2*v2) = 0; b4.A2(v0) = 0; b2.A1(v0) = 0; b4.(u2*v2^2) = 0; b4.A2(v0^2) = 0; b2.A1(v0^2) = 0; b1.B1(u1) = 0; b3.B2(u1) = 0; b2.v1^2 = 0; b4.B2(v1) = 0; b2.B1(v1) = 0; b1.v1^3 = 0; b3.v2^3 = 0; b1.B1(v1^2) = 0; b3.B2(v1^2) = 0; b4.v2^4 = 0; b4.B2(v1)^2 = 0; b4.(v2*B2(v1)) = 0; al.(v0*B0(v1)) = 0; b1.(v1*A1(v0)) = 0; b3.(v2*A2(v0)) = 0; b1.A1(B0(v1)) = 0; b3.A2(B0(v1)) = 0; b4.(v2*B2(u1)) = 0; b1.B1(A1(v0)) = 0; b3.B2(A1(v0)) = 0; b1.(v1*B1(v1)) = 0; b3.(v2*B2(v1)) = 0; b1.B1(B1(v1)) = 0; b4.(v2*B2(v1^2)) = 0; b4.(v2*B2(B1(v1))) = 0`,
};

/** Whether numeric arrays meet a family's list. */
export function meetsPublished(family, arrays) {
  const e = arrays.al.map(() => 1);
  const scope = { e, s: arrays.b1.reduce((a, b) => a + b) };
  for (const [name, array] of Object.entries(arrays)) {
    scope[name] = Array.isArray(array[0])
      ? (v) => array.map((row) => row.reduce((sum, x, j) => sum + x * v[j], 0))
      : array;
  }
  for (const k of [0, 1, 2])
    [scope[`u${k}`], scope[`v${k}`]] = [scope[`A${k}`]?.(e), scope[`B${k}`]?.(e)];
  return LISTS[family].split(';').every((condition) => {
    const [left, right] = condition.split('=');
    const sides = left.split('.').map((side) => side.replace(/[*^]/g, ' .$& '));
    return (
      Math.abs(
        evaluate(sides.length === 2 ? `dot(${sides.join()})` : sides[0], { ...scope }) -
          evaluate(right),
      ) < 1e-12
    );
  });
}
