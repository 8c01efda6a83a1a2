import { activityInfo } from '@temporalio/activity';
import { z } from 'zod';
import { Problem } from '../benchmarks/problem.js';
import type { Board, Standing } from '../harness/board.js';
import type { CheckResult } from '../harness/check.js';
import { digest } from '../harness/digest.js';
import type { Port } from '../harness/ports.js';
import type { RunStore } from '../store/store.js';
import { Prepared, type RunContext, type RunRef, type SolveRef } from './context.js';
import type { RunJob } from './jobs.js';
import { recordSolve, type Solution } from './result.js';

export interface ScreenRequest extends SolveRef {
  /** Text ids. */
  designs: string[];
  models: string[];
  /** The findings whose reproducers join the stimulus. */
  counterexamples: string[];
  /** This solve's earlier boards. */
  boards: string[];
  ports?: Port[];
}

/** A board without its traces. Each `fault` is a text id. */
export interface Standings extends Pick<Board, 'designs' | 'models' | 'rates'> {
  board: string;
  /** Only where the problem gives none. */
  ports?: Port[];
}

export interface PairRequest extends SolveRef {
  design: string;
  model: string;
  counterexamples: string[];
  board: string;
}

export interface Examined {
  status: CheckResult['status'];
  /** The text id of the whole result. */
  finding: string;
}

const Work = z.object({ result: z.unknown() });

/** Does a piece of work once for each run, so that equal candidates of other samples, and a resumed run, get it free. */
export async function once<T>(store: RunStore, key: string, work: () => Promise<T>): Promise<T> {
  const stored = await store.read(`work/${key}`, Work);
  if (stored) return stored.result as T;
  const result = await work();
  await store.write(`work/${key}`, { result });
  return result;
}

const readBoard = async (store: RunStore, key: string): Promise<Board> =>
  (await store.require(`work/${key}`, Work)).result as Board;

export async function reproducers(store: RunStore, findings: string[]): Promise<string[]> {
  const results = await Promise.all(findings.map(async (id) => JSON.parse(await store.text(id)) as CheckResult));
  return results.flatMap((result) => (result.status === 'mismatch' ? result.reproducer : []));
}

export const createSimActivities = (context: RunContext, runJob: RunJob) => ({
  /** Reads the ports of problems `from` up to `to`, and runs each reference through its own testbench. */
  async prepare(run: RunRef, from: number, to: number): Promise<void> {
    const { store } = await context.run(run);
    await Promise.all(
      Array.from({ length: to - from }, async (_, offset) => {
        const name = `prepared/${from + offset}`;
        if (await store.read(name, Prepared)) return;
        const problem = await store.require(`problems/${from + offset}`, Problem);
        const prepared = await runJob('prepare', problem);
        await store.write(name, prepared);
        if (prepared.check.cause)
          await store.emit({
            type: 'note',
            text: `${problem.id} is unscorable. ${prepared.check.cause.split('\n')[0]}`,
          });
      }),
    );
  },

  async screen({ designs, models, counterexamples, boards, ports, ...solve }: ScreenRequest): Promise<Standings> {
    const { store, arena } = await context.problem(solve);
    const key = digest(['screen', solve.problem, designs, models, counterexamples, ports]);
    const texts = (ids: string[]): Promise<string[]> => Promise.all(ids.map((id) => store.text(id)));
    const board = await once(store, key, async () => {
      const earlier = await Promise.all(boards.map((name) => readBoard(store, name)));
      return runJob('screenBoard', {
        arena: { ...arena, ports: arena.ports ?? ports },
        designs: await texts(designs),
        models: await texts(models),
        counterexamples: await reproducers(store, counterexamples),
        known: Object.assign({}, ...earlier.map(({ learned }) => learned)) as Board['learned'],
      });
    });

    const brief = (standings: Standing[]): Promise<Standing[]> =>
      Promise.all(
        standings.map(async (standing) => ({
          ...standing,
          fault: standing.fault && (await store.putText(standing.fault)),
        })),
      );
    const found = arena.ports ? undefined : board.wiring?.ports;
    return {
      board: key,
      designs: await brief(board.designs),
      models: await brief(board.models),
      rates: board.rates,
      ports: found,
    };
  },

  /** Confirms a pair in depth, or finds and shrinks its mismatch. */
  async examine({ design, model, counterexamples, board, ...solve }: PairRequest): Promise<Examined> {
    const { store, arena, record } = await context.problem(solve);
    const { wiring } = await readBoard(store, board);
    if (!wiring) throw new Error('A pair cannot be examined before the ports are known.');
    return once(store, digest(['examine', solve.problem, design, model, counterexamples, wiring]), async () => {
      const result = await runJob('examine', {
        arena,
        wiring,
        design: await store.text(design),
        model: await store.text(model),
        counterexamples: await reproducers(store, counterexamples),
        minCycles: record.settings.numVerifyTests,
      });
      return { status: result.status, finding: await store.putText(JSON.stringify(result)) };
    });
  },

  /** Scores the answer, the baseline and each turn's answer with the suite's testbench, and records the result. */
  async finish(solve: SolveRef, solution: Solution): Promise<void> {
    const run = await context.problem(solve);
    const { store, problem, check } = run;
    const ids = new Set([solution.design, solution.baseline, ...solution.turns.map(({ answer }) => answer)]);
    const score = (id: string | undefined) =>
      once(store, digest(['score', solve.problem, id]), async () =>
        runJob('score', { problem, verilog: id && (await store.text(id)), check }),
      );
    const scores = new Map(await Promise.all([...ids].map(async (id) => [id, await score(id)] as const)));
    await recordSolve(run, solve, solution, scores, activityInfo().workflowExecution?.workflowId ?? '');
  },
});
export type SimActivities = ReturnType<typeof createSimActivities>;
