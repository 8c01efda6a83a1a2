import type { Model, ModelRun } from '../model/model.js';
import { totalWidth, type Wiring } from '../ports.js';
import { type Beat, toStimulus } from './beats.js';
import { constantsIn, longestCount } from './constants.js';
import { Generator } from './generator.js';
import { Novelty } from './novelty.js';
import { quietRuns, MAX_QUIET_BEATS } from './quiet.js';

export interface Exploration {
  wiring: Wiring;
  /** The design, the model and the spec, for their constants. */
  texts: string[];
  seed: string;
  /** Go on for at least this many random beats. */
  minBeats: number;
  /** Whether every output bit has been compared at both levels so far. */
  allToggled: () => boolean;
}

const ROUND_BEATS = 600;
const MAX_ROUNDS = 16;
const PATIENCE = 2;

/**
 * The deep stimulus, as runs from power-up. The caller answers each with the model's run over it, which steers the
 * next. It ends when the model stops reaching new states.
 */
export async function* explore({
  wiring,
  texts,
  seed,
  minBeats,
  allToggled,
}: Exploration): AsyncGenerator<Beat[], void, ModelRun> {
  const generator = new Generator(wiring, constantsIn(texts), `deep ${seed}`);
  const novelty = new Novelty(generator.data);
  const isReset = ({ data }: Beat): boolean => wiring.resets.length > 0 && generator.withResets(data, true) === data;

  const everyValue = generator.exhaustive();
  if (everyValue.length > 0) yield everyValue;

  const { scale } = generator;
  const roundBeats = Math.ceil((generator.clocked ? scale : 2 * Math.max(scale, 0.5)) * ROUND_BEATS);
  let beatCount = 0;
  let barren = 0;
  for (let round = 0; beatCount < minBeats || (barren < PATIENCE && round < MAX_ROUNDS); round++) {
    // A bigger round when many are asked for, so that starting the simulator stays a small part.
    const size = generator.fit(
      Math.max(roundBeats + (round === 0 ? generator.deferredBeats : 0), Math.min(minBeats - beatCount, 20_000)),
    );
    const beats = generator.traffic(size, generator.clocked ? (round % 2 ? 150 : 45) : 12);
    if (generator.clocked && round > 0) beats.push(...excursions(generator, novelty, generator.fit(roundBeats / 2)));
    const { states } = yield beats;
    beatCount += size;
    barren = novelty.observe(beats, states, isReset) ? 0 : barren + 1;
    // Past the exhaustive run only hidden state is left to find, and one round shows whether there is any.
    if (everyValue.length > 0 && beatCount >= minBeats && new Set(states).size <= 1) return;
  }
  if (generator.clocked)
    yield* quietRuns({ generator, novelty, allToggled, horizon: longestCount(texts, MAX_QUIET_BEATS / 1.2) });
}

/** Returns to rare states and tries a few inputs from each, which climbs sequences that noise would never finish. */
function excursions(generator: Generator, novelty: Novelty, count: number): Beat[] {
  const { random } = generator;
  const beats: Beat[] = [];
  const narrow = totalWidth(generator.data) <= 4;
  // A state that waits for one value, as a lock or a protocol does, is offered every value that the sources name.
  for (let route; !narrow && beats.length < count && (route = novelty.nextFrontier());) {
    for (const data of generator.namedValues()) if (beats.length < 2 * count) beats.push(...route, { data });
  }
  while (beats.length < count) {
    const tail = generator.phase(random.pick(narrow ? [2, 6, 30] : [2, 2, 12]), (habits) =>
      random.chance(0.6) ? habits.named : habits.any(),
    );
    beats.push(...novelty.rareRoute(random), ...tail);
  }
  return beats;
}

/** Turns a reset's polarity round if the model plainly lives at the level that was taken to reset it. */
export async function checkPolarity(wiring: Wiring, model: Model, seed: string): Promise<Wiring> {
  const liveliness = async (trial: Wiring): Promise<number> => {
    const generator = new Generator(trial, [], `polarity ${seed}`);
    const beats = [...generator.reset(), ...generator.phase(generator.fit(24), (habits) => habits.uniform)];
    const { states } = await model.run(trial, toStimulus(beats, trial, model.timing), true);
    return new Set(states.slice(4)).size;
  };
  let best = wiring;
  for (const suspect of wiring.resets.slice(0, 4)) {
    if ((await liveliness(best)) > 1) break;
    const flipped = {
      ...best,
      resets: best.resets.map((reset) =>
        reset === suspect ? { ...reset, active: reset.active ? (0 as const) : (1 as const) } : reset,
      ),
    };
    if ((await liveliness(flipped)) > 1) best = flipped;
  }
  return best;
}
