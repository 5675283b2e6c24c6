/** The system's C compiler, and what it makes of this processor. */
import { spawnSync } from 'node:child_process';
import { inputError } from '../../../generator/errors.js';

export interface Toolchain {
  readonly command: string;
  readonly flags: readonly string[];
  /** The compiler's predefined macros: its version, and every instruction set that it will use. */
  readonly identity: string;
  /** Doubles in the widest vector. */
  readonly width: number;
  /** Whether `fma` rounds once. It is the one thing about a processor that changes the bits. */
  readonly fused: boolean;
}

const found = new Map<string, Toolchain | undefined>();

/** `CC` if it is set, or else the first of cc, gcc and clang that works. */
export function findToolchain(): Toolchain | undefined {
  const { CC, PATH } = process.env;
  const key = `${CC} ${PATH}`;
  if (!found.has(key)) {
    const candidates = CC?.trim() ? [CC.trim()] : ['cc', 'gcc', 'clang'];
    found.set(
      key,
      candidates.reduce<Toolchain | undefined>((first, next) => first ?? probe(next), undefined),
    );
  }
  return found.get(key);
}

export function requireToolchain(): Toolchain {
  const toolchain = findToolchain();
  if (toolchain) return toolchain;
  throw inputError(
    'unavailable',
    process.env.CC
      ? `the C compiler named by CC, "${process.env.CC}", does not work`
      : 'the native back end needs a C compiler, and none was found',
    'Install gcc or clang (apt install gcc; on macOS, xcode-select --install), or use the wasm back end, which needs none.',
    { path: 'backend' },
  );
}

/** `CC` may hold flags too, and one that names a target replaces the native one. */
function probe(commandLine: string): Toolchain | undefined {
  if (process.platform === 'win32') return undefined;
  const [command, ...words] = commandLine.split(/\s+/);
  const target = process.arch === 'x64' ? '-march=native' : '-mcpu=native';
  for (const flags of words.some((word) => /^-m(arch|cpu)=/.test(word))
    ? [words]
    : [[...words, target], words]) {
    const { status, stdout } = spawnSync(command, [...flags, '-dM', '-E', '-x', 'c', '-'], {
      input: '',
      encoding: 'utf8',
    });
    const defines = (macro: string): boolean => stdout.includes(`#define ${macro} `);
    if (status !== 0 || !defines('__GNUC__')) continue;
    return {
      command,
      flags,
      identity: stdout.split('\n').sort().join('\n'),
      width: defines('__AVX512F__') ? 8 : defines('__AVX__') ? 4 : 2,
      fused: defines('__FMA__') || defines('__ARM_FEATURE_FMA'),
    };
  }
  return undefined;
}
