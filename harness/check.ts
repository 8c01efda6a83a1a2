import { Comparison, type Coverage } from './compare.js';
import { type DesignOptions, loadDesign, loadNamedDesign } from './design.js';
import { attempt, CandidateError } from './errors.js';
import { loadModel } from './model/load.js';
import type { ModelLanguage } from './model/model.js';
import { type Pair, type PairRun, runPair } from './pair.js';
import { type Reset, totalWidth } from './ports.js';
import { type Failure, shrink, upToDifference } from './shrink.js';
import { type Beat, encodeBeats } from './stimulus/beats.js';
import { constantsIn } from './stimulus/constants.js';
import { checkPolarity, explore } from './stimulus/explore.js';
import { Generator } from './stimulus/generator.js';
import { type Waveform, waveformOf } from './waveform.js';
import { inferWiring, type NamedRoles } from './wiring.js';

export const DEFAULT_SEED = 42;
/** A result keeps the end of its reproducer: up to this many port bits over all steps, and at least a screenful. */
const WAVEFORM_BITS = 20_000;

export interface CheckOptions {
  seed?: number;
  /** The spec, whose constants join the stimulus. */
  question?: string;
  /** Run at least this many random cycles. */
  minCycles?: number;
  /** `screen` stops after the short pass. */
  depth?: 'screen' | 'deep';
  /** Stimulus to run in place of the screen. */
  first?: Beat[][];
  /** Keep every step of the reproducer, however long it is. */
  wholeWaveform?: boolean;
  /** Called with each run in which the two agreed. */
  onRun?: (run: PairRun) => void;
}

interface Compared {
  clocks: string[];
  resets: Reset[];
  matchRate: number;
  coverage: Coverage;
}

export type CheckResult =
  | ({ status: 'agree' } & Compared)
  | ({ status: 'inconclusive'; message: string; typeErrors: string[] } & Compared)
  | ({ status: 'mismatch'; message: string; waveform: Waveform; reproducer: string; typeErrors: string[] } & Compared)
  | { status: 'rtl-error' | 'model-error'; message: string };

export interface VerifyRequest extends CheckOptions, DesignOptions, NamedRoles {
  verilog: string;
  model: string;
  language?: ModelLanguage;
  /** Refuse a `top` that no module has, instead of finding the top. */
  exactTop?: boolean;
}

/** Cross-checks a design against a model, from their sources. */
export const verify = (request: VerifyRequest): Promise<CheckResult> => checkSources(() => loadPair(request), request);

/** Loads and checks a pair, giving a fault of either side as a result. */
export async function checkSources(
  load: () => Promise<Pair>,
  options: CheckOptions & NamedRoles,
): Promise<CheckResult> {
  const result = await attempt(async () => {
    const pair = await load();
    const outcome = await checkPair(pair, options);
    if (outcome.status === 'mismatch' || outcome.status === 'inconclusive')
      outcome.typeErrors = pair.model.typeErrors?.(pair.wiring.ports) ?? [];
    return outcome;
  });
  return result instanceof CandidateError ? { status: `${result.side}-error`, message: result.message } : result;
}

export async function loadPair(request: VerifyRequest): Promise<Pair> {
  const design = await (request.exactTop ? loadNamedDesign : loadDesign)(request.verilog, request);
  const model = loadModel(request.model, request.language ?? 'typescript');
  return { design, model, wiring: inferWiring(design.ports, [design], request) };
}

/** The screen, then the deep pass. A fault of either side throws a CandidateError. */
export async function checkPair(given: Pair, options: CheckOptions & NamedRoles = {}): Promise<CheckResult> {
  const seed = String(options.seed ?? DEFAULT_SEED);
  const texts = [given.design.text, given.model.source, options.question ?? ''];
  const comparison = new Comparison(given.wiring.ports);
  let pair = given;
  let undriven: Failure | undefined;

  const compared = (): Compared => {
    const { clocks, resets } = pair.wiring;
    return { clocks, resets, matchRate: comparison.matchRate, coverage: comparison.coverage };
  };
  const mismatch = (failure: Failure): CheckResult => ({
    status: 'mismatch',
    message: describe(failure),
    waveform: waveformOf(
      failure,
      pair.wiring,
      options.wholeWaveform
        ? Infinity
        : Math.max(32, Math.min(1000, Math.floor(WAVEFORM_BITS / totalWidth(pair.wiring.ports)))),
    ),
    reproducer: encodeBeats(upToDifference(failure)),
    typeErrors: [],
    ...compared(),
  });
  const judge = (run: PairRun): Failure | undefined => {
    const difference = comparison.add(run.rtl, run.model.trace);
    if (difference) return { run, difference };
    // A bit that is still unknown may start up in a later run, so this is only kept in case it never does.
    const unknown = comparison.firstUndriven(run.model.trace);
    const stillOpen = undriven && comparison.firstUndriven(undriven.run.model.trace);
    undriven = stillOpen && undriven ? { ...undriven, difference: stillOpen } : unknown && { run, difference: unknown };
    options.onRun?.(run);
    return undefined;
  };

  for (const beats of options.first ?? [new Generator(pair.wiring, constantsIn(texts), seed).screen()]) {
    const failure = judge(await runPair(pair, beats));
    if (failure) return mismatch(await shrink(pair, failure));
  }
  if (options.depth !== 'screen') {
    if (!options.resets) pair = { ...pair, wiring: await checkPolarity(pair.wiring, pair.model, seed) };
    const allToggled = (): boolean => comparison.coverage.toggledBits === comparison.coverage.outputBits;
    const runs = explore({
      wiring: pair.wiring,
      texts,
      seed,
      minBeats: options.minCycles ?? 0,
      allToggled,
    });
    for (let next = await runs.next(); !next.done;) {
      const run = await runPair(
        pair,
        next.value,
        pair.wiring.clocks.length > 0 ? next.value.length <= 25_000 : next.value.length <= 2000,
      );
      const failure = judge(run);
      if (failure) return mismatch(await shrink(pair, failure));
      next = await runs.next(run.model);
    }
  }

  if (undriven) return mismatch(undriven);
  const doubt = doubtAbout(pair, comparison);
  return doubt
    ? { status: 'inconclusive', message: doubt, typeErrors: [], ...compared() }
    : { status: 'agree', ...compared() };
}

function describe({ run, difference: { port, step, unknown } }: Failure): string {
  const cycle = run.stimulus.beatEnds.findIndex((end) => end >= step);
  const what = unknown ? 'is x or z in the design where the model gives a value' : 'differs';
  return `The output "${port}" ${what} at step ${step} (cycle ${cycle}).`;
}

/** Why a check without a difference still proves nothing. */
function doubtAbout({ model, wiring }: Pair, comparison: Comparison): string | undefined {
  const silent = comparison.neverCompared();
  if (
    wiring.clocks.length === 0 &&
    /\b(?:pos|neg)edge\s*\([^)]*\)\s*(?::\s*\w+\s*)?\{(?!(?:\s|\/\/.*\n|\/\*[^*]*\*\/)*\})/.test(model.source)
  ) {
    return 'The model acts on clock edges, but no input was recognised as a clock. Name it with --clock, or keep all logic in outputs().';
  }
  const clockParameter = /\b(?:pos|neg)edge\s*\([^,)]*,\s*(\w+)/.exec(model.source)?.[1];
  const awaited = clockParameter
    ? model.source.matchAll(new RegExp(`\\b${clockParameter}\\s*[=!]==?\\s*['"](\\w+)`, 'g'))
    : [];
  const unclocked = [...awaited].map(([, name]) => name).find((name = '') => !wiring.clocks.includes(name));
  if (unclocked)
    return `The model acts on edges of "${unclocked}", which is not one of the clocks. If it is one, name all of them with --clock.`;
  if (silent.length === 0) return undefined;
  return `The model never specified ${silent.map((name) => `"${name}"`).join(', ')}, so nothing was compared there.`;
}
