/** From here on Debye's expansion is right to 10⁻⁹. Below, the power series takes under 150 terms. */
const LARGE = 100;

/** log(e^(−z) I_ν(z)) for ν > −1, from log(z/2) and log ν!. */
export function logBesselI(nu: number, logHalfZ: number, logFactorial: number): number {
  const z = 2 * Math.exp(logHalfZ);
  const r = Math.sqrt(nu * nu + z * z);
  if (r < LARGE) {
    let sum = 1;
    for (let n = 1, term = 1; term > 1e-17 * sum; n++) sum += term *= (z * z) / (4 * n * (n + nu));
    return nu * logHalfZ - logFactorial + Math.log(sum) - z;
  }
  const s = (nu / r) ** 2;
  const first = (3 - 5 * s) / 24;
  const second = (81 + s * (-462 + s * 385)) / 1152;
  const third = (30375 + s * (-369603 + s * (765765 - s * 425425))) / 414720;
  return (
    nu ** 2 / (r + z) +
    nu * (logHalfZ - Math.log((nu + r) / 2)) -
    Math.log(2 * Math.PI * r) / 2 +
    Math.log1p((first + (second + third / r) / r) / r)
  );
}
