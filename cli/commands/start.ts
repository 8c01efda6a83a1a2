import type { Command } from 'commander';
import { main } from '../main.js';
import { EXAMPLE_SUITE } from './example.js';

/** What `npm start` runs: the main job if a model is configured, and otherwise the example. */
export function register(program: Command): void {
  program
    .command('start', { hidden: true })
    .argument('[flags...]')
    .allowUnknownOption()
    .helpOption(false)
    .action((flags: string[]) => {
      const has = (...names: string[]): boolean => flags.some((flag) => names.includes(flag.split('=')[0] ?? ''));
      if (!has('--model', '--input', '--replay', '--help') && !process.env.LOCKSTEP_MODEL)
        return main(['example', ...flags]);
      return main([
        'run',
        ...(has('--input') ? [] : ['--input', EXAMPLE_SUITE]),
        ...(has('--out') ? [] : ['--out', 'results.jsonl']),
        ...flags,
      ]);
    });
}
