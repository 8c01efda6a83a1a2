import { mkdirSync } from 'node:fs';
import { join } from 'node:path';
import { type Bench, rowsOf, timed } from './bench.js';
import { startCluster } from './cluster.js';

const LATENCY_SECONDS = 2;

/** Whether sim workers add up, and whether provider latency overlaps. The argument `workers` stops after the first. */
export async function run(bench: Bench, [only]: string[]): Promise<void> {
  const cluster = await startCluster(bench);
  await Promise.all([cluster.worker('workflow'), cluster.worker('llm'), cluster.worker('sim', '--slots', '1')]);
  const timeRun = async (out: string, ...flags: string[]): Promise<number> => {
    const { value, seconds } = await timed(() => bench.lockstep('run', '--out', out, ...cluster.flags, ...flags));
    if (value.failed) throw new Error(value.stderr);
    return seconds;
  };

  const heavy = await simulationBoundWork(bench);
  const one = await timeRun('one.jsonl', ...heavy);
  await cluster.worker('sim', '--slots', '1');
  const two = await timeRun('two.jsonl', ...heavy);
  bench.atLeast(`two one-slot sim workers (${two.toFixed(0)} s) against one (${one.toFixed(0)} s)`, one / two, 1.7);
  if (only === 'workers') return;

  const replayed = async (latency: number) => {
    const { url, bought } = await bench.replayServer('--latency-ms', String(latency * 1000));
    const seconds = await timeRun(
      `${latency}.jsonl`,
      '--input',
      bench.suite,
      '--limit',
      '60',
      '--base-url',
      url,
      '--model',
      'gpt-4o',
      '--p-model',
      'ts-model',
    );
    return { seconds, replies: await bought() };
  };
  const [instant, slow] = [await replayed(0), await replayed(LATENCY_SECONDS)];
  const rows = rowsOf<{ run_id: string; turns_used: number }>(join(bench.work, `${LATENCY_SECONDS}.jsonl`));
  const hardest = rows.flatMap(({ run_id, turns_used }, index) =>
    turns_used > 1 ? `lockstep-${run_id}.1.${index}-0` : [],
  );
  const histories = await Promise.all(
    hardest.map(async (id) => (await cluster.ask('workflow', 'show', '-w', id)).stdout),
  );
  const chain =
    Math.max(...histories.map((history) => history.match(/"name": "sample"/g)?.length ?? 0)) * LATENCY_SECONDS;
  bench.report('60 problems with no latency', `${instant.seconds.toFixed(0)} s`);
  bench.report('their calls end to end, and their longest chain', `${slow.replies * LATENCY_SECONDS} s, ${chain} s`);
  bench.atMost(`with ${LATENCY_SECONDS} s of latency, seconds`, slow.seconds, chain + instant.seconds);
}

/** Problems whose design is slow to simulate and whose model is not, with a replay server that answers them. */
async function simulationBoundWork(bench: Bench): Promise<string[]> {
  const header = 'module TopModule(input [31:0] a, output reg [31:0] y);';
  const problems = Array.from({ length: 12 }, (_, index) => ({
    task_id: `slow${index}`,
    question: `Add ${1500 + index} to a.`,
    ref_sv: `${header} endmodule`,
    add: 1500 + index,
  }));
  const recorded = (reply: (add: number) => string) =>
    problems.map(({ task_id, add }) => ({ task_id, replies: [`\`\`\`\n${reply(add)}\n\`\`\``] }));
  mkdirSync(join(bench.work, 'replies'));
  bench.writeRows(
    'replies/design.jsonl',
    recorded(
      (add) =>
        `${header} integer k; always @(a) begin y = a; for (k = 0; k < ${add}; k = k + 1) y = y + 1; end endmodule`,
    ),
  );
  bench.writeRows(
    'replies/model.jsonl',
    recorded((add) => `export class Model { outputs(i) { return { y: i.a + ${add}n }; } }`),
  );
  const suite = bench.writeRows('slow.jsonl', problems);
  const { url } = await bench.replayServer('--suite', suite, '--replies', join(bench.work, 'replies'));
  return ['--input', suite, '--base-url', url, '--model', 'design', '--p-model', 'model'];
}
