import { type Arena, screenBeats } from './board.js';
import { type CheckResult, checkSources } from './check.js';
import { loadDesign } from './design.js';
import { loadModel } from './model/load.js';
import type { Wiring } from './ports.js';
import { decodeBeats } from './stimulus/beats.js';

export interface ExamineRequest {
  arena: Arena;
  wiring: Wiring;
  design: string;
  model: string;
  counterexamples: string[];
  minCycles: number;
}

/** Takes one pair of a board through the board's stimulus and the deep pass: it is confirmed, or its mismatch explained. */
export function examine({
  arena,
  wiring,
  design,
  model,
  counterexamples,
  minCycles,
}: ExamineRequest): Promise<CheckResult> {
  const load = async () => ({
    design: await loadDesign(design, { ...arena, ports: wiring.ports }),
    model: loadModel(model, arena.language),
    wiring,
  });
  const first = [screenBeats(arena, wiring), ...counterexamples.map(decodeBeats)];
  return checkSources(load, { ...arena, first, minCycles });
}
