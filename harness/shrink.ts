import { Comparison, type Difference } from './compare.js';
import { attempt, CandidateError } from './errors.js';
import { type Pair, type PairRun, runPair } from './pair.js';
import { fieldsOf, getField, setField } from './ports.js';
import type { Beat } from './stimulus/beats.js';

export interface Failure {
  run: PairRun;
  difference: Difference;
}

// Budgets are counted, not timed, so that the same seed gives the same reproducer.
const MAX_TRIALS = 28;
const MAX_BEATS_TRIED = 30_000;

/** Looks for a shorter, plainer stimulus that still starts with the reset and still shows the difference. */
export async function shrink(pair: Pair, failure: Failure): Promise<Failure> {
  const { ports, clocks, resets } = pair.wiring;
  const inputs = fieldsOf(ports, 'input');
  const resetFields = resets.flatMap(({ name, active }) =>
    inputs.filter((field) => field.name === name).map((field) => ({ field, active })),
  );
  const isReset = ({ data }: Beat): boolean =>
    resetFields.length > 0 && resetFields.every(({ field, active }) => getField(data, field) === BigInt(active));

  let best = failure;
  let beats = upToDifference(failure);
  const budget = { trials: MAX_TRIALS, beats: MAX_BEATS_TRIED };
  const tryBeats = async (trial: Beat[]): Promise<boolean> => {
    if (trial.length === 0 || budget.trials-- <= 0 || (budget.beats -= trial.length) < 0) return false;
    const run = await attempt(() => runPair(pair, trial));
    if (run instanceof CandidateError) return false;
    const difference = new Comparison(ports).add(run.rtl, run.model.trace);
    if (difference?.port !== failure.difference.port || difference.unknown !== failure.difference.unknown) return false;
    best = { run, difference };
    beats = upToDifference(best);
    return true;
  };

  const kept = beats[0] && isReset(beats[0]) ? 1 : 0;
  // Most differences need only what came shortly before them, or since the last reset.
  const sinceReset = beats.length - beats.findLastIndex((beat, index) => isReset(beat) && index < beats.length - 1);
  for (const length of [1, 2, 4, 12, sinceReset, 48].sort((a, b) => a - b)) {
    if (length + kept >= beats.length || (await tryBeats([...beats.slice(0, kept), ...beats.slice(-length)]))) break;
  }
  const plain = beats.map(({ data, pulses }) => ({ data, pulses }));
  if (beats.some(({ blip, late }) => blip !== undefined || late !== undefined)) await tryBeats(plain);

  // A long wait often needs no input to change at all.
  const opening = beats[kept];
  if (opening && beats.length > 12)
    await tryBeats(beats.map((beat, index) => (index < kept ? beat : { data: opening.data })));

  for (let size = Math.floor((beats.length - kept) / 2); size >= 1 && budget.trials > 4; size = Math.floor(size / 2)) {
    for (let start = kept; start + size < beats.length && budget.trials > 4;) {
      if (!(await tryBeats(beats.toSpliced(start, size)))) start += size;
    }
  }
  const dataFields = inputs.filter(
    ({ name }) => !clocks.includes(name) && !resets.some((reset) => reset.name === name),
  );
  for (const field of dataFields.filter(({ width }) => width > 1).slice(0, 4)) {
    const clear = (packed?: bigint): bigint | undefined => packed && setField(packed, field, 0n);
    await tryBeats(
      beats.map((beat) => ({
        ...beat,
        blip: clear(beat.blip),
        data: setField(beat.data, field, 0n),
        late: clear(beat.late),
      })),
    );
  }
  return best;
}

export function upToDifference({ run, difference }: Failure): Beat[] {
  return run.beats.slice(0, run.stimulus.beatEnds.findIndex((end) => end >= difference.step) + 1);
}
