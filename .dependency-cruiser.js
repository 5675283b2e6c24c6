/** Imports run from later layers to earlier ones. docs/architecture.md says what each is for. */
const LAYERS = [
  'generator',
  'schemes',
  'src/verify',
  'src/job',
  'src/checks',
  'src/estimators',
  'src/compile',
  'src/targets',
  'src/driver',
  'src/fitting',
  'src/hosts',
  'src/(studies|plots)',
  'src/sbml',
  'src/api',
  'src/plugin',
  'src/cli',
  'src/playground',
];

const rule = (name, from, to) => ({ name, severity: 'error', from, to });

export default {
  forbidden: [
    rule('no-circle', {}, { circular: true }),
    ...LAYERS.slice(0, -1).map((layer, n) =>
      rule('layers', { path: `^${layer}/` }, { path: `^(${LAYERS.slice(n + 1).join('|')})/` }),
    ),
    rule(
      'core-is-below-src',
      { path: '^(generator|schemes)/' },
      { path: '^(src|generated)/', pathNot: '^src/runtime/layout' },
    ),
    rule('schemes-know-no-back-end', { path: '^schemes/' }, { path: '^generator/(emit|lower)/' }),
    rule('runtime-imports-nothing', { path: '^src/runtime/' }, { pathNot: '^src/runtime/' }),
    rule(
      'no-node-below-hosts',
      { path: `^(${LAYERS.slice(0, LAYERS.indexOf('src/hosts')).join('|')})/` },
      { dependencyTypes: ['core'] },
    ),
    rule(
      'no-host-in-the-playground',
      { path: '^src/playground/' },
      { path: '^src/(hosts/|files|source|package)', reachable: true },
    ),
    rule(
      'no-host-in-the-browser',
      { path: '^src/browser' },
      { path: '^src/(hosts/|targets/|files|source|package)', reachable: true },
    ),
  ],
  options: { tsPreCompilationDeps: true, doNotFollow: { path: 'node_modules|dist' } },
};
