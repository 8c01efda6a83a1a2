import { type Design, simulate, type Trace } from './design.js';
import type { Model, ModelRun } from './model/model.js';
import type { Wiring } from './ports.js';
import { type Beat, type Stimulus, toStimulus } from './stimulus/beats.js';

/** A design and a model, with how they are driven. */
export interface Pair {
  design: Design;
  model: Model;
  wiring: Wiring;
}

export interface PairRun {
  beats: Beat[];
  stimulus: Stimulus;
  rtl: Trace;
  model: ModelRun;
}

/** Runs both sides from power-up on the same steps. If both fail, the design's fault is the one thrown. */
export async function runPair({ design, model, wiring }: Pair, beats: Beat[], withStates = false): Promise<PairRun> {
  const stimulus = toStimulus(beats, wiring, model.timing);
  const simulation = simulate(design, wiring.clocks, stimulus.steps);
  // The model holds this thread, so the simulator is let start first.
  const modelRun = new Promise(setImmediate).then(() => model.run(wiring, stimulus, withStates));
  await Promise.allSettled([simulation, modelRun]);
  return { beats, stimulus, rtl: await simulation, model: await modelRun };
}
