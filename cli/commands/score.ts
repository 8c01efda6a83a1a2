import type { Command } from 'commander';
import { readAnswers } from '../../benchmarks/answers.js';
import type { Problem } from '../../benchmarks/problem.js';
import { scoredBy } from '../../benchmarks/scoring/verdict.js';
import { readSuite } from '../../benchmarks/suites/read.js';
import { summarize } from '../../benchmarks/summary.js';
import { checkOutput, writeWhole } from '../../runtime/output.js';
import { type SimPool, withPool } from '../../runtime/pool.js';
import { atLeast, failUnderFlag, suiteFlags, type SuiteFlags, withExample } from '../options.js';
import { isUnder, scoreRows } from '../summary.js';
import { print, table } from '../terminal.js';

type Flags = SuiteFlags & { answers: string; out: string; failUnder?: number; jobs?: number };

export function register(program: Command): void {
  const command = suiteFlags(
    program.command('score').description("score answers made elsewhere with a suite's own testbenches"),
  )
    .requiredOption('--answers <file>', 'JSONL rows {task_id} with verilog, completion or a raw response')
    .requiredOption('--out <file>', 'where to write the same rows, each with its verdict')
    .option('--jobs <count>', 'simulations at once (default: one for each core)', atLeast(1))
    .addOption(failUnderFlag());
  withExample(command, 'lockstep score --input suite.jsonl --answers answers.jsonl --out scored.jsonl').action(score);
}

async function score(flags: Flags): Promise<void> {
  const { descriptions, input } = flags;
  const { problems } = readSuite(input, { ...flags, needQuestions: false });
  const whole =
    (flags.only ?? flags.limit ?? flags.offset) === undefined
      ? problems
      : readSuite(input, { descriptions, needQuestions: false }).problems;
  const ids = problems.map(({ id }) => id);
  const chosen = new Set(ids);
  const answers = readAnswers(flags.answers, whole).filter(({ problem }) => chosen.has(problem.id));
  const out = checkOutput(flags.out, [input, flags.answers]);

  const rows = await withPool(flags.jobs, (pool) => {
    const scoreOnce = scorer(pool);
    return Promise.all(
      answers.map(async ({ problem, verilog, row }) => {
        const { verdict = null, detail } = (await scoreOnce(problem, verilog)) ?? {};
        return { ...row, verdict, detail, scored_by: scoredBy(problem) };
      }),
    );
  });
  await writeWhole(out, () => rows.map((row) => `${JSON.stringify(row)}\n`));

  const summary = summarize(
    ids,
    rows.map((row, index) => ({
      task_id: answers[index]?.problem.id ?? '',
      verdict: row.verdict,
      scored_by: row.scored_by,
    })),
  );
  const unanswered = ids.length - new Set(answers.map(({ problem }) => problem.id)).size;
  const note =
    unanswered > 0 ? [['unanswered', `${unanswered} problems, counted as failed; --only leaves them out`]] : [];
  print(table([...scoreRows(summary), ...note]));
  process.exitCode = Number(isUnder(summary, flags.failUnder));
}

/** Checks each problem's reference once, and scores each distinct answer once. */
function scorer(pool: SimPool) {
  const once = <T>(cache: Map<string, T>, key: string, make: () => T): T =>
    cache.get(key) ?? (cache.set(key, make()).get(key) as T);
  const checks = new Map<string, ReturnType<typeof pool.run<'checkReference'>>>();
  const scores = new Map<string, ReturnType<typeof pool.run<'score'>>>();
  return async (problem: Problem, verilog: string | undefined) => {
    const check = await once(checks, problem.id, () => pool.run('checkReference', problem));
    return (
      await once(scores, JSON.stringify([problem.id, verilog]), () => pool.run('score', { problem, verilog, check }))
    ).score;
  };
}
