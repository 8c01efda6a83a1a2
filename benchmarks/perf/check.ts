import { join } from 'node:path';
import { type Bench, rowsOf, type SuiteRow, timed } from './bench.js';

interface Faulty {
  task_id: string;
  verilog: string;
  verdict?: string;
}

/** How many wrong designs get through `verify`, and how many right ones it rejects. */
export async function run(bench: Bench): Promise<void> {
  const problems = new Map(rowsOf<SuiteRow>(bench.suite).map((row) => [row.task_id, row]));
  const models = new Map(
    rowsOf<{ task_id: string; model: string }>(join(bench.data, 'faults/models.jsonl')).map((row) => [
      row.task_id,
      row.model,
    ]),
  );

  /** The ids of the designs for which `agrees` does not say what the check found. */
  const surprises = async (label: string, designs: Faulty[], agrees: boolean, ...flags: string[]): Promise<number> => {
    const rows = designs.map(({ task_id, verilog }, index) => {
      const { question, ref_sv } = problems.get(task_id) ?? {};
      return { id: `${task_id}#${index}`, verilog, model: models.get(task_id), question, ref_sv };
    });
    const { value, seconds } = await timed(() =>
      bench.lockstep('verify', '--batch', bench.writeRows('batch.jsonl', rows), ...flags),
    );
    if (value.failed) throw new Error(value.stderr);
    const odd = value.stdout
      .split('\n')
      .map((line) => JSON.parse(line) as Record<string, string>)
      .filter(({ status }) => (status === 'agree') !== agrees);
    console.log(`${label}: ${designs.length} checked in ${seconds.toFixed(0)} s`);
    for (const { id, status, message = '' } of odd) console.log(`    ${id} ${status} ${message.split('\n')[0]}`);
    return odd.length;
  };

  const designs = rowsOf<Faulty>(join(bench.data, 'faults/llm-designs.jsonl'));
  const groups = {
    'wrong designs': designs.filter(({ verdict }) => verdict !== 'pass'),
    mutants: rowsOf<Faulty>(join(bench.data, 'faults/mutants.jsonl')),
    'passing designs': designs.filter(({ verdict }) => verdict === 'pass'),
  };
  for (const [label, group] of Object.entries(groups)) {
    const agrees = label === 'passing designs';
    bench.atMost(
      `${label} ${agrees ? 'rejected' : 'accepted'}`,
      await surprises(label, group, agrees),
      group.length / 100,
    );
  }
  const references = [...problems.values()].map(({ task_id, ref_sv }) => ({ task_id, verilog: ref_sv }));
  for (const seed of ['1', '2', '3', '4', '5']) {
    bench.atMost(
      `references rejected with seed ${seed}`,
      await surprises('references', references, true, '--seed', seed),
      0,
    );
  }
}
