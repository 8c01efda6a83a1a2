import { mkdirSync } from 'node:fs';
import { join } from 'node:path';
import { type Bench, rowsOf, timed } from './bench.js';
import { startCluster } from './cluster.js';

const LATENCY_SECONDS = 2;
// Turns of a loop in each design. With the light one, start-up and the servers are a visible share of the run.
const LIGHT_LOOP = 1500;
const HEAVY_LOOP = 3000;

/** Whether sim workers add up, and whether provider latency overlaps. The argument `workers` stops after the first. */
export async function run(bench: Bench, [only]: string[]): Promise<void> {
  const cluster = await startCluster(bench);
  await Promise.all([cluster.worker('workflow'), cluster.worker('llm'), cluster.worker('sim', '--slots', '1')]);
  const timeRun = async (out: string, ...flags: string[]): Promise<number> => {
    const { value, seconds } = await timed(() => bench.lockstep('run', '--out', out, ...cluster.flags, ...flags));
    if (value.failed) throw new Error(value.stderr);
    return seconds;
  };

  const [light, heavy] = [await slowDesigns(bench, LIGHT_LOOP), await slowDesigns(bench, HEAVY_LOOP)];
  const timeBoth = async (workers: number) => ({
    light: await timeRun(`light-${workers}.jsonl`, ...light),
    heavy: await timeRun(`heavy-${workers}.jsonl`, ...heavy),
  });
  const one = await timeBoth(1);
  await cluster.worker('sim', '--slots', '1');
  const two = await timeBoth(2);
  bench.atLeast(
    `two one-slot sim workers (${two.heavy.toFixed(0)} s) against one (${one.heavy.toFixed(0)} s)`,
    one.heavy / two.heavy,
    1.7,
  );
  bench.report('the same on designs half as slow', (one.light / two.light).toFixed(2));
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
async function slowDesigns(bench: Bench, turns: number): Promise<string[]> {
  const header = 'module TopModule(input [31:0] a, output reg [31:0] y);';
  const problems = Array.from({ length: 12 }, (_, index) => ({
    task_id: `slow${index}`,
    question: `Add ${turns + index} to a.`,
    ref_sv: `${header} endmodule`,
    add: turns + index,
  }));
  const recorded = (reply: (add: number) => string) =>
    problems.map(({ task_id, add }) => ({ task_id, replies: [`\`\`\`\n${reply(add)}\n\`\`\``] }));
  const replies = `replies-${turns}`;
  mkdirSync(join(bench.work, replies));
  bench.writeRows(
    `${replies}/design.jsonl`,
    recorded(
      (add) =>
        `${header} integer k; always @(a) begin y = a; for (k = 0; k < ${add}; k = k + 1) y = y + 1; end endmodule`,
    ),
  );
  bench.writeRows(
    `${replies}/model.jsonl`,
    recorded((add) => `export class Model { outputs(i) { return { y: i.a + ${add}n }; } }`),
  );
  const suite = bench.writeRows(`slow-${turns}.jsonl`, problems);
  const { url } = await bench.replayServer('--suite', suite, '--replies', join(bench.work, replies));
  return ['--input', suite, '--base-url', url, '--model', 'design', '--p-model', 'model'];
}
