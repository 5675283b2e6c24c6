import { describe, expect, test } from 'vitest';
import { InputError } from '../../generator/errors.ts';
import { readEdges, readMatrix, readTable, readVector } from '../../generator/sheets/shapes.ts';

const sheet = (text) => ({ file: 'data.csv', text });

function expectRefusal(read, line, cause) {
  let error;
  try {
    read();
  } catch (thrown) {
    error = thrown;
  }
  expect(error).toBeInstanceOf(InputError);
  expect(error.message).toMatch(cause);
  expect(error).toMatchObject({
    code: 'invalid-file',
    hint: expect.any(String),
    place: { file: 'data.csv', line },
  });
}

describe('a cell', () => {
  test.for([
    ['5.25%', 0.0525],
    ['5,25 %', 0.0525],
    ['−1E−3', -0.001],
    ['\u00a01\u202f234,5\u00a0', 1234.5],
    ["1'234.5", 1234.5],
    ['1.234,5', 1234.5],
    ['1,234.5', 1234.5],
    ['1.234.567', 1234567],
    ['0,125', 0.125],
    ['1234,567', 1234.567],
    ['(0.5)', -0.5],
    ['0.5-', -0.5],
    ['-$1,234.50', -1234.5],
    ['12,5 €', 12.5],
    ['１２', 12],
  ])('%s is %d', ([cell, value]) => {
    expect(readTable(sheet(`t;v\n1;${cell}`)).values).toEqual([value]);
  });

  test.for([
    ['', /cell B3.*empty/],
    ['#N/A', /missing/],
    ['NaN', /missing/],
    ['3M', /"3M".*cell B3.*tenor/],
    ['2024-01-31', /date/],
    ['31.1.2024', /date/],
    ['Mar-24', /date/],
    ['1,234', /ambiguous: it may be 1.234 or 1234/],
    ['1.234', /ambiguous/],
    ['1e999', /too large/],
    ...['-', '12 34', '1,23,4', '10²', '0x10', '1/2', '"1"2', '--1', '(1)', '5%%'].map((cell) => [
      cell,
      /not a number/,
    ]),
  ])('%s is refused', ([cell, cause]) => {
    expectRefusal(() => readTable(sheet(`t;v\n1;2\n2;${cell}`)), 3, cause);
  });

  test.for([
    ['0.5,"1,234"', 1234],
    ['0,5;1,234', 1.234],
    ['0,5;1.234', 1234],
    ['0.5\t1,234', 1234],
    ['0.5;1.234', 1.234],
    ['1,1.234', 1.234],
    ['1 1.234', 1.234],
    ['t v\n1 234,5', 234.5],
  ])('is settled by the rest of %j', ([text, value]) => {
    expect(readTable(sheet(text)).values).toEqual([value]);
  });

  test.for(['1,"1,234"', '1\t1.234', '0.5;1,234', '"1,2",1.234', '1 234,5'])(
    'is left open by %j',
    (text) => expectRefusal(() => readTable(sheet(text)), 1, /ambiguous/),
  );
});

describe('a curve', () => {
  const CURVE = { axes: [[0.5, 1, 2]], values: [3, 4.5, -1] };

  test.for([
    '0.5,3\n1,4.5\n2,-1',
    '\ufeffsep=;\r\nt;v\r\n2;-1\r\n1;4,5\r\n0,5;3\r\n;\r\n',
    '# t v\n5.0e-01 3.0e+00\n1.0e+00 4.5e+00\n2.0e+00 -1.0e+00\n',
    'Rates of 3 May\n  t    v\n  0.5  3\n  1    4.5\n  2   -1',
    'Rates; mid, in full\nSpot,100\n\nt,v\nyears,%\n0.5,3\n# checked\n1,4.5\n1,4.5\n2,-1',
    '2024\nt,v\n0.5,3\n1,4.5\n2,-1',
    ',t,,"v\n(mid)",Remarks\n,0.5,,3,\n,1,,4.5,"a ""b"", c"\n,2,,-1,',
    '0.5,\t3\n1,\t4.5\n2,\t-1',
    '0,5 3\n1 4,5\n2 -1',
  ])('is read from %j', (text) => expect(readTable(sheet(text))).toEqual(CURVE));

  test('takes the named column, whatever the others hold', () => {
    const text = 't,bid,Mid Price\n0.5,n/a,3\n1,,4.5\n2,7,-1';
    expect(readTable(sheet(text), { column: 'mid_price' })).toEqual(CURVE);
  });

  test.for([
    ['t,bid,ask\n1,2,3\n2,3,4', 1, /3 columns: t, bid, ask/],
    ['t,v\n1,2\n2,3\n1,4', 4, /repeats the argument of cell A2/],
    ['3M,0.05\n1,0.06', 1, /tenor/],
    ['t,v\n3M,n/a\n1,0.06', 2, /tenor/],
    ['t,v\n3M,\n1,0.06', 2, /tenor/],
    ['t,v\nSpot,0.05\n1,0.06', 2, /"Spot"/],
    ['t,v\n0.5y,soon\n1,2', 2, /tenor/],
    ['t,v\nabout 0,\n1,2', 2, /"about 0"/],
    ['#N/A,1\n1,2', 1, /missing/],
    ['t,v\n,1\n1,2', 2, /empty/],
    ['t,v\n1,\n2,3', 2, /empty/],
    ['t,v\n1\n2\n3,4', 2, /empty/],
    ['1,2\nt,v\n3,4', 2, /"t"/],
    ['1,0,5\n2,0,7', 1, /no surface/],
    ['t,v\n1,0,5\n2,0,7', 2, /beyond the last name/],
    ['t,a,b\n,1,2\n1,3,4', 2, /empty/],
    ['rate,t\n0.05,1', 1, /argument is the first column/],
    ['"Title\n"1","2"\n"3","4"', 1, /not closed/],
    ['t,v', 1, /no row of numbers/],
    ['', undefined, /empty/],
  ])('is refused in %j', ([text, line, cause]) =>
    expectRefusal(() => readTable(sheet(text)), line, cause),
  );

  test.for([
    ['t,v\n1,0,5\n2,0,7', 2, /beyond the last name/],
    ['t a v b\n1 2 3 4\n2 3 4', 3, /empty/],
    [',t,v\n0,0.5,3\n1,2,4', 1, /number the rows/],
    ['t,v,v\n1,2,3', 1, /name of column B too/],
    ['t,vv\n1,2', 1, /no column "v"/],
  ])('of a named column is refused in %j', ([text, line, cause]) =>
    expectRefusal(() => readTable(sheet(text), { column: 'v' }), line, cause),
  );
});

describe('a surface', () => {
  test.for([
    ',90,110\n1,0.2,0.3\n2,0.4,0.5',
    'Vols\nT\\K;110;90\n2;50%;40%\n1;30%;20%',
    'Spot,100,\n,Strike,\nT,90,110\n1,0.2,0.3\n2,0.4,0.5',
    ',Strike,Strike\nT,90,110\n1,0.2,0.3\n2,0.4,0.5',
    '   90  110\n1  0.2 0.3\n2  0.4 0.5',
    't,K,vol\n2,110,0.5\n1,90,0.2\n2,90,0.4\n1,110,0.3',
  ])('is read from %j', (text) =>
    expect(readTable(sheet(text))).toEqual({
      axes: [
        [1, 2],
        [90, 110],
      ],
      values: [0.2, 0.3, 0.4, 0.5],
    }),
  );

  test.for([
    [',90,110\n1,0.2\n2,0.4,0.5', 2, /cell C2.*empty/],
    [',90,110\n1,0.2,\n2,0.4,', 2, /cell C2.*empty/],
    [',90,\n1,0.2,0.3', 1, /cell C1.*empty/],
    [',90,90\n1,0.2,0.3', 1, /repeats the argument of cell B1/],
    ['K,3M,6M\n90,0.2,0.3', 1, /"3M".*tenor/],
    ['T,90,110\n3M,0.2,0.3', 2, /"3M".*tenor/],
    ['t,K,vol\n1,90,0.2\n2,90,0.4\n1,110,0.3', 1, /3 columns/],
  ])('is refused in %j', ([text, line, cause]) =>
    expectRefusal(() => readTable(sheet(text)), line, cause),
  );
});

describe('a vector', () => {
  const read = (text, column) => readVector(sheet(text), { column, length: 3, index: 'i' });

  test.for([
    ['0.5\n2\n-1.25'],
    ['Rates 2024\n0.5\n2\n-1.25'],
    ['0.5,2,-1.25'],
    ['a,b,c\n0.5,2,-1.25'],
    ['omega;0,5;2;-1,25'],
    ['2,0,1\n-1.25,0.5,2'],
    ['omega\n0,5\n2\n-1,25'],
    ['omega\n"0,5"\n2\n"-1,25"'],
    ['3,-1.25\n1,0.5\n2,2'],
    ['node 1,0.5\nnode 2,2\nnode 3,-1.25'],
    ['omega,I\n2,1\n0.5,0\n-1.25,2'],
    ['id,omega\n101,0.5\n205,2\n307,-1.25'],
    [',mass,Omega,node\n0,1,2,2\n1,1,0.5,1\n2,1,-1.25,3', 'omega'],
    ['mass,rank,omega\n5,2,0.5\n5,1,2\n5,3,-1.25', 'omega'],
  ])('is read from %j', ([text, column]) => expect(read(text, column)).toEqual([0.5, 2, -1.25]));

  test('of one row sets and follows the order of its names', () => {
    const wanted = { length: 3, index: 'i', orders: [] };
    const read = (text) => readVector(sheet(text), wanted);
    for (const text of ['A,B,C\n4,5,6', 'name,v\nC,6\nA,4\nB,5', ',B,C,A\nspot,5,6,4'])
      expect(read(text)).toEqual([4, 5, 6]);
    expectRefusal(() => read('B,A,X\n5,4,6'), 1, /"X".*has no match/);
  });

  test('keeps values that happen to be a permutation', () => {
    expect(read('2\n0\n1')).toEqual([2, 0, 1]);
    expect(read('name,I\na,2\nb,0\nc,1', 'I')).toEqual([2, 0, 1]);
  });

  test.for([
    ['0,5\n1,25\n2,75', 1, /ambiguous/],
    ['1\n\n3', 3, /2 values, but the index i has 3/],
    ['1,,3', 1, /2 values, but 3/],
    ['n/a\n1\n2\n3', 1, /missing/],
    ['i,v\n0,1\n1,2\n1,3', 4, /repeats cell A3/],
    ['i,v\n0,1\n1,2\n5,3', 4, /not a value of the index i/],
    ['a,b\n5,1.5\n6,2\n7,3', 1, /2 columns: a, b/],
    ['a,b\n5,1\n6,3\n7,2', 1, /2 columns: a, b/],
    ['1,2,3\n4\n5\n6', 1, /not a number/],
    ['i\n0\n1\n2', 1, /no column of values/],
  ])('is refused in %j', ([text, line, cause]) => expectRefusal(() => read(text), line, cause));
});

describe('a matrix', () => {
  const CORRELATION = [
    [1, 0.5, -0.2],
    [0.5, 1, 0.25],
    [-0.2, 0.25, 1],
  ];

  test.for([
    '1,0.5,-0.2\n0.5,1,0.25\n-0.2,0.25,1',
    '1\n0.5,1\n-0.2,0.25,1',
    '1,0.5,-0.2\n,1,0.25\n,,1',
    '1 0.5 -0.2\n1 0.25\n1',
    'a,1\nb,0.5,1\nc,-0.2,0.25,1',
    'a,b,c\n1,0.5,-0.2\n0.5,1,0.25\n-0.2,0.25,1',
    ',a,b,c\nC,-0.2,0.25,1\nA,1,0.5,-0.2\nB,0.5,1,0.25',
    '"a","b","c"\n"b",0.5,1,0.25\n"a",1,0.5,-0.2\n"c",-0.2,0.25,1',
    '  a b c\nb 0.5 1 0.25\na 1 0.5 -0.2\nc -0.2 0.25 1',
    ',3M,6M,1Y\n6M,0.5,1,0.25\n3M,1,0.5,-0.2\n1Y,-0.2,0.25,1',
    '0,1,2\n1,0.5,-0.2\n0.5,1,0.25\n-0.2,0.25,1',
    '1,1,0.5,-0.2\n2,0.5,1,0.25\n3,-0.2,0.25,1',
    ',3,1,2\n2,0.25,0.5,1\n1,-0.2,1,0.5\n3,1,-0.2,0.25',
  ])('is read from %j', (text) => {
    for (const size of [{}, { rows: 3, columns: 3 }])
      expect(readMatrix(sheet(text), { ...size, symmetric: true })).toEqual({
        values: CORRELATION,
        decimals: 2,
      });
  });

  test.for([
    ',c,a,b\nb,0.25,0.5,1\nc,1,-0.2,0.25\na,-0.2,1,0.5',
    'C,A,B\n1,-0.2,0.25\n-0.2,1,0.5\n0.25,0.5,1',
    ',c,a,b\n0,1,-0.2,0.25\n1,-0.2,1,0.5\n2,0.25,0.5,1',
    'c,1\na,-0.2,1\nb,0.25,0.5,1',
    ',c,a,b\nc,1,,\na,-0.2,1,\nb,0.25,0.5,1',
  ])('takes the order of the names in %j', (text) => {
    const wanted = { orders: [['a', 'b', 'c']], symmetric: true };
    expect(readMatrix(sheet(text), wanted).values).toEqual(CORRELATION);
  });

  test('tells labels from entries by its size', () => {
    const read = (size) => readMatrix(sheet('1,2,3\n4,5,6\n7,8,9'), size).values;
    expect(read({ rows: 3, columns: 3 })).toHaveLength(3);
    expect(read({ rows: 2, columns: 3 })[0]).toEqual([4, 5, 6]);
    expectRefusal(() => read({}), 1, /ambiguous/);
    expectRefusal(() => read({ rows: 3, columns: 2 }), 3, /3 by 3, but must be 3 by 2/);
  });

  test.for([
    ['5.25%', 4],
    ['0.500', 3],
    ['1.5e-3', 4],
    ['2e3', 0],
  ])('counts the decimals of %s', ([text, decimals]) => {
    expect(readMatrix(sheet(text), {}).decimals).toBe(decimals);
  });

  test.for([
    ['1,0\n0.5,1', {}, 2, /differs from "0" in cell B1/],
    ['1,\n,1', {}, 2, /cell A2.*empty/],
    [',0.5\n0.5,1', {}, 1, /cell A1.*empty/],
    ['1,\n0.5,1', { symmetric: false }, 1, /cell B1.*empty/],
    [',a,b\nb,0.5,1\nx,1,0.5', {}, 3, /label "x" has no match/],
    ['b,x\n1,0.5\n0.5,1', { orders: [['a', 'b']] }, 1, /label "x" has no match/],
  ])('is refused in %j', ([text, wanted, line, cause]) =>
    expectRefusal(() => readMatrix(sheet(text), { symmetric: true, ...wanted }), line, cause),
  );
});

describe('edges', () => {
  const read = (text, base) => readEdges(sheet(text), { rows: 3, columns: 3, base });

  test.for([
    ['2,0,0.5\n0,1,-2'],
    ['# a network\n3 1 0.5\n1 2 -2', 1],
    ['a;b;c;note\n2;0;0,5;new\n0;1;-2;'],
    ['Weight,Target,Source,length\n0.5,0,2,7\n-2,1,0,8'],
    [',u,v,k\n0,2,0,0.5\n1,0,1,-2'],
  ])('are read from %j', ([text, base]) =>
    expect(read(text, base)).toEqual({ from: [0, 2], to: [1, 0], weights: [-2, 0.5] }),
  );

  test('weigh 1 without a third column', () => {
    expect(read('i,j\n0,1\n1,0').weights).toEqual([1, 1]);
  });

  test.for([
    ['0,1,2\n1,2,', 2, /cell C2.*empty/],
    ['0,1\n1,2,5', 1, /cell C1.*empty/],
    ['0 1\n1 2 5', 1, /empty/],
    ['i,j,weight\n0,1,\n1,2,', 2, /empty/],
    ['i,j,weight\n0,1,high', 2, /not a number/],
    ['a,b\n0,1,5', 2, /beyond the last name/],
    ['1,2\n3,1', 2, /not an index from 0 to 2\n.*base: 1/],
    ['0,2\n3,1', 2, /not an index from 0 to 2\n(?!.*base)/],
    ['0,1.5', 1, /not an index/],
    ['0,1\n2,2\n0,1', 3, /on line 1 and on line 3/],
    ['%%MatrixMarket matrix\n2 2 1\n1 2 0.5', 2, /its size/],
    ['0,1,0,5', 1, /4 columns/],
  ])('are refused in %j', ([text, line, cause]) => expectRefusal(() => read(text), line, cause));
});
