import { type Design, simulate } from '../design.js';
import { attempt, CandidateError } from '../errors.js';
import type { Model, ModelLanguage } from './model.js';
import { pythonModel } from './python.js';
import { typescriptModel } from './typescript.js';

export const loadModel = (source: string, language: ModelLanguage): Model =>
  language === 'python' ? pythonModel(source) : typescriptModel(source);

/** Lets a design stand as the model for another. What it leaves unknown counts as unspecified. */
export function designAsModel(design: Design): Model {
  return {
    source: design.text,
    timing: 'free',
    async run({ clocks }, { steps, beatEnds }) {
      const result = await attempt(() => simulate(design, clocks, steps));
      if (result instanceof CandidateError) throw new CandidateError('model', result.message, result.timedOut);
      const trace = result.map((line) => line.replace(/[xz]/g, '-'));
      // Its outputs are all that can be seen of its state.
      const stateOf = (line = ''): string => (/^[01]+$/.test(line) ? BigInt(`0b${line}`).toString() : line);
      return { trace, states: beatEnds.map((end) => stateOf(trace[end])) };
    },
  };
}
