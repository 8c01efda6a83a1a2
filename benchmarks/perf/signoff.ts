import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import pLimit from 'p-limit';
import type { SignoffReport } from '../../harness/signoff/signoff.js';
import { readSuite } from '../suites/read.js';
import type { Bench } from './bench.js';

/** `signoff` over the RTLLM references, which have no models: each must get a report. */
export async function run(bench: Bench): Promise<void> {
  const { problems } = readSuite(await bench.unpack('rtllm-v2'));
  const reports = await pLimit(2).map(problems, async ({ id, reference = '', top }) => {
    writeFileSync(join(bench.work, `${id}.v`), reference);
    const { stdout, stderr } = await bench.lockstep('signoff', `${id}.v`, '--top', top, '--json');
    const report = stdout ? (JSON.parse(stdout) as SignoffReport) : undefined;
    const failures = report?.gates
      .filter(({ status }) => status === 'failed')
      .map(({ gate, message }) => `${gate}: ${message.replace(/\s+/g, ' ').slice(0, 110)}`);
    console.log(`    ${id}: ${failures ? failures.join(' | ') || 'passed' : stderr}`);
    return report;
  });
  for (const gate of ['lint', 'synthesis', 'coverage']) {
    bench.report(
      `${gate} passed`,
      reports.filter((report) => report?.gates.some((result) => result.gate === gate && result.status === 'passed'))
        .length,
    );
  }
  bench.report('all gates passed', reports.filter((report) => report?.passed).length);
  bench.atMost(`without a report, of ${problems.length}`, reports.filter((report) => !report).length, 0);
}
