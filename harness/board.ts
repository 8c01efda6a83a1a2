import { Comparison } from './compare.js';
import { type Design, type DesignOptions, loadDesign, simulate, type Trace } from './design.js';
import { digest } from './digest.js';
import { Memo, type Outcome } from './memo.js';
import { loadModel } from './model/load.js';
import type { ModelLanguage } from './model/model.js';
import type { Wiring } from './ports.js';
import { resetStyleFault } from './reset-style.js';
import { type Beat, decodeBeats, type Stimulus, toStimulus } from './stimulus/beats.js';
import { constantsIn } from './stimulus/constants.js';
import { Generator } from './stimulus/generator.js';
import { vetDesign } from './verilog/vet.js';
import { inferWiring, type NamedRoles } from './wiring.js';

/** What all candidates for one problem are checked against. Without ports, the first design that compiles sets them. */
export interface Arena extends DesignOptions, NamedRoles {
  question: string;
  language: ModelLanguage;
  seed: number;
}

export interface BoardRequest {
  arena: Arena;
  designs: string[];
  models: string[];
  /** Reproducers from earlier confirmations, as encoded beats. */
  counterexamples: string[];
  /** The `learned` of earlier boards for this problem, so that no candidate is simulated twice. */
  known: Record<string, string>;
}

export interface Standing {
  /** Why it cannot be compared. */
  fault?: string;
  /** It compiles, though perhaps with other ports. */
  builds: boolean;
  /** Equal for candidates that behave alike on the screen. */
  cluster?: string;
  /** The share of its trace that is unknown or unspecified. */
  vague: number;
}

export interface Board {
  wiring?: Wiring;
  designs: Standing[];
  models: Standing[];
  /** Designs by models: the share of output values that match. 1 means no difference, and -1 that one has a fault. */
  rates: number[][];
  learned: Record<string, string>;
}

/** Until here a design with an initial value and one without may differ, and still belong together. */
const STARTUP_STEPS = 12;

export const screenBeats = ({ question, seed }: Arena, wiring: Wiring): Beat[] =>
  new Generator(wiring, constantsIn([question]), String(seed)).screen();

/** Runs each candidate once on the screen, and compares all pairs. */
export async function screenBoard(request: BoardRequest): Promise<Board> {
  const memo = new Memo(request.known);
  const { arena } = request;
  const loaded: Outcome<Design>[] = [];
  let { ports } = arena;
  for (const source of request.designs) {
    const outcome = await memo.of(['load', source, ports], () => loadOnce(source, { ...arena, ports }, memo));
    if ('value' in outcome) ports ??= outcome.value.ports;
    loaded.push(outcome);
  }

  const wiring =
    ports &&
    inferWiring(
      ports,
      loaded.flatMap((outcome) => ('value' in outcome ? outcome.value : [])),
      arena,
    );
  const timing = arena.language === 'python' ? 'cycle' : 'free';
  const runs = wiring ? [screenBeats(arena, wiring), ...request.counterexamples.map(decodeBeats)] : [];
  const stimuli = wiring ? runs.map((beats) => toStimulus(beats, wiring, timing)) : [];
  const stimulusKeys = stimuli.map(({ steps }) => digest([wiring?.clocks, steps.map((step) => step.toString(16))]));
  const runner = (source: string, run: (stimulus: Stimulus) => Promise<Trace>): Runner => {
    const traces: Promise<Outcome<Trace>>[] = [];
    return (index) => (traces[index] ??= memo.of([source, stimulusKeys[index]], () => run(stimuli[index] as Stimulus)));
  };

  const designs = loaded.map((outcome): Runner => {
    if ('fault' in outcome) return async () => outcome;
    if (!wiring) return async () => ({ fault: '' });
    const design = outcome.value;
    const fault = timing === 'cycle' && resetStyleFault(arena.question, design, wiring);
    return fault
      ? async () => ({ fault, builds: true })
      : runner(design.text, ({ steps }) => simulate(design, wiring.clocks, steps));
  });
  const models = request.models.map((source): Runner =>
    wiring
      ? runner(source, async (stimulus) => (await loadModel(source, arena.language).run(wiring, stimulus)).trace)
      : async () => ({ fault: 'No design has compiled yet, so the ports are not known.' }),
  );

  const skip = wiring?.clocks.length ? STARTUP_STEPS : 0;
  const board: Board = { wiring, designs: [], models: [], rates: [], learned: memo.learned };
  for (const model of models) board.models.push(standingOf(await model(0), skip));
  for (const design of designs) {
    board.designs.push(standingOf(await design(0), skip));
    const row: number[] = [];
    for (const model of models) row.push(wiring ? await matchRate(design, model, wiring, stimuli.length) : -1);
    board.rates.push(row);
  }
  return board;
}

/** Many replies differ only in comments and layout. Once one of them has compiled, it stands for the rest. */
async function loadOnce(source: string, arena: Arena, memo: Memo): Promise<Design> {
  const tokens = vetDesign(source, arena).match(
    /"(?:[^"\\]|\\.)*"|\\\S+|`.*|[\w$'.?]+|[,;[\]{}]|[^\s\w$'.?,;[\]{}"\\`]+|\S/g,
  );
  const key = ['tokens', tokens, arena.ports];
  const twin = memo.get<Design>(key);
  return twin && 'value' in twin ? twin.value : memo.set(key, { value: await loadDesign(source, arena) }).value;
}

/** Gives a candidate's trace on stimulus number `index`, running it the first time. */
type Runner = (index: number) => Promise<Outcome<Trace>>;

/** A counterexample is run only for pairs that got through all before it. */
async function matchRate(design: Runner, model: Runner, { ports }: Wiring, stimuli: number): Promise<number> {
  const comparison = new Comparison(ports);
  for (let index = 0; index < stimuli; index++) {
    const [actual, expected] = [await design(index), await model(index)];
    if ('fault' in actual || 'fault' in expected) return index === 0 ? -1 : 0;
    const differs = comparison.add(actual.value, expected.value) ?? comparison.neverDriven()[0];
    if (differs) return Math.min(0.9999, Math.round(comparison.matchRate * 10_000) / 10_000);
  }
  return 1;
}

function standingOf(outcome: Outcome<Trace>, skip: number): Standing {
  if ('fault' in outcome) return { fault: outcome.fault, builds: outcome.builds ?? false, vague: 1 };
  const text = outcome.value.join('');
  const vague = 1 - text.replace(/[^01]+/g, '').length / text.length;
  return {
    builds: true,
    cluster: digest(outcome.value.slice(skip).join()).slice(0, 8),
    vague: Math.round(vague * 10_000) / 10_000,
  };
}
