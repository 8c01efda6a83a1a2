import { checkPair, type CheckOptions } from '../check.js';
import type { Design } from '../design.js';
import type { Pair } from '../pair.js';
import type { Wiring } from '../ports.js';
import type { Beat } from '../stimulus/beats.js';
import { constantsIn } from '../stimulus/constants.js';
import { Generator } from '../stimulus/generator.js';

/** The check's own runs joined into one, each cut to an equal share where they exceed `maxBeats` together. */
export async function checkedBeats(pair: Pair, options: CheckOptions, maxBeats: number): Promise<Beat[]> {
  const runs: Beat[][] = [];
  await checkPair(pair, { ...options, onRun: ({ beats }) => runs.push(beats) });
  if (runs.length === 0) return unsteeredBeats(pair.design, pair.wiring);
  const limit = new Generator(pair.wiring, [], '').fit(maxBeats);
  let share = limit;
  while (share > 8 && runs.reduce((sum, run) => sum + Math.min(share, run.length), 0) > limit)
    share = Math.floor(share * 0.8);
  return runs.flatMap((run) => run.slice(0, share));
}

/** For a design with no model to steer by. */
export function unsteeredBeats({ text }: Design, wiring: Wiring): Beat[] {
  const generator = new Generator(wiring, constantsIn([text]), 'signoff');
  const quiet = generator.clocked
    ? generator
        .holds()
        .flatMap((data) => [...generator.reset(), ...Array<Beat>(generator.fit(4000) >> 2).fill({ data })])
    : [];
  return [...generator.exhaustive(12), ...generator.traffic(generator.fit(4000), 150), ...quiet];
}
