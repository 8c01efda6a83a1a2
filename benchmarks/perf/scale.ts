import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { type Bench, median, timed, treeMemory } from './bench.js';
import { startCluster } from './cluster.js';
import { timeDashboard } from './dashboard.js';

const WARNING_EVENTS = 10_240;
const WARNING_MEGABYTES = 10;

/** A tenth of the job and then all of it on a cluster, and the dashboard on the result. The argument is the samples. */
export async function run(bench: Bench, [samplesText = '100']: string[]): Promise<void> {
  const cluster = await startCluster(bench);
  const [workflow, llm, sim] = await Promise.all([
    cluster.worker('workflow'),
    cluster.worker('llm'),
    cluster.worker('sim'),
  ]);
  const { url } = await bench.replayServer();

  const play = async (id: string, samples: number) => {
    const agents = ['--base-url', url, '--model', 'strong-rtl', '--p-model', 'ts-model'];
    const client = bench.lockstep(
      'run',
      '--input',
      bench.suite,
      '--out',
      `${id}.jsonl`,
      '--run-id',
      id,
      '--samples',
      String(samples),
      ...agents,
      ...cluster.flags,
    );
    const pids = { client: client.pid, workflow: workflow.pid, llm: llm.pid, sim: sim.pid, ...cluster.pids };
    const memory: number[][] = [];
    const meter = setInterval(() => memory.push(Object.values(pids).map(treeMemory)), 2000);
    const { value, seconds } = await timed(() => client).finally(() => clearInterval(meter));
    if (value.failed) throw new Error(value.stderr);
    const solves = readFileSync(join(bench.work, `${id}.jsonl`), 'utf8').split('\n').length - 1;
    bench.report(`${solves} solves`, `${seconds.toFixed(0)} s, ${((1000 * seconds) / solves).toFixed(0)} ms each`);
    return { each: seconds / solves, memory, pids };
  };
  const tenth = await play('tenth', Number(samplesText) / 10);
  const whole = await play('whole', Number(samplesText));
  bench.atMost('time for each solve, against a tenth of the job', whole.each / tenth.each, 1.3);

  Object.entries(whole.pids).forEach(([name, pid], column) => {
    const quarter = (index: number): number =>
      median(
        whole.memory
          .slice((whole.memory.length * index) / 4, (whole.memory.length * (index + 1)) / 4)
          .map((row) => row[column] ?? 0),
      );
    bench.report(
      `${name}: MB in each quarter`,
      `${[0, 1, 2, 3].map((index) => quarter(index).toFixed(0)).join(', ')}; CPU over both runs ${cpuSeconds(pid)} s`,
    );
  });

  const listed = await cluster.ask('workflow', 'list', '--query', 'HistoryLength > 100');
  const histories = JSON.parse(listed.stdout) as { historyLength: string; historySizeBytes: string }[];
  bench.atMost(
    'longest history, events',
    Math.max(...histories.map(({ historyLength }) => Number(historyLength))),
    WARNING_EVENTS,
  );
  bench.atMost(
    'largest history, MB',
    Math.max(...histories.map(({ historySizeBytes }) => Number(historySizeBytes))) / 2 ** 20,
    WARNING_MEGABYTES,
  );
  bench.atMost('seconds for a fresh dashboard to show the run', await timeDashboard(bench, cluster.flags), 2);
}

function cpuSeconds(pid: number | undefined): string {
  try {
    const [user = 0, system = 0] =
      readFileSync(`/proc/${pid}/stat`, 'utf8').split(') ')[1]?.split(' ').slice(11, 13).map(Number) ?? [];
    return ((user + system) / 100).toFixed(0);
  } catch {
    return '?';
  }
}
