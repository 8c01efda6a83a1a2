import { Argument, type Command } from 'commander';
import { type Part, PARTS } from '../../runtime/setup.js';
import { withExample } from '../options.js';
import { say } from '../terminal.js';

export function register(program: Command): void {
  const command = program
    .command('setup')
    .description('install the tools that are missing')
    .addArgument(
      new Argument('[parts...]', 'core is Icarus and Temporal; test is what only our own tests need')
        .choices([...Object.keys(PARTS), 'all'])
        .default(['core']),
    )
    .option('--quiet', 'say nothing if nothing was missing');
  withExample(command, 'lockstep setup', 'lockstep setup signoff nats').action(
    async (parts: (Part | 'all')[], { quiet }: { quiet?: boolean }) => {
      for (const part of (parts.includes('all') ? Object.keys(PARTS) : parts) as Part[]) await PARTS[part](say);
      if (!quiet) say('All is in place. `lockstep doctor` lists it.');
    },
  );
}
