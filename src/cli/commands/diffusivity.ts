import type { Command } from 'commander';

export function addDiffusivity(_program: Command): void {}
