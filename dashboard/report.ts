import { createHash } from 'node:crypto';
import { type RunStore, Tally } from '../store/store.js';
import { asset, page } from './page.js';
import { runDetail, solveDetail } from './views.js';

/** Solves are included in full, failures first, until the file would be too large to send. */
const MAX_DETAIL_BYTES = 30_000_000;

/** The dashboard's page for one run, with the API's answers inside it. */
export async function htmlReport(run: RunStore): Promise<string> {
  const detail = await runDetail(run, new Tally(run));
  // Paths and addresses are of no use to a reader, and may be private.
  const { design, model } = detail.record.settings.agents;
  delete design.baseUrl;
  delete model.baseUrl;
  detail.record = { ...detail.record, out: undefined, temporal: undefined };

  const answers: Record<string, unknown> = { [`/api/runs/${run.id}`]: detail };
  let bytes = 0;
  for (const cell of detail.cells.toSorted((a, b) => Number(a.verdict === 'pass') - Number(b.verdict === 'pass'))) {
    const solve = { ...(await solveDetail(run, cell)), temporalUrl: undefined };
    if ((bytes += JSON.stringify(solve).length) > MAX_DETAIL_BYTES) break;
    answers[`/api/runs/${run.id}/solves/${cell.problem}/${cell.sample}`] = solve;
  }

  const script = asset('app.js').replaceAll('<!--', '\\x3C!--');
  const policy = `default-src 'none'; img-src data:; style-src 'unsafe-inline'; script-src 'sha256-${createHash('sha256').update(script).digest('base64')}'`;
  // With every < escaped, no reply or id can close the element that holds it.
  const data = JSON.stringify({ home: run.id, answers }).replaceAll('<', '\\u003c');
  return page(
    `<meta http-equiv="Content-Security-Policy" content="${policy}">\n<style>${asset('app.css')}</style>`,
    `<script type="application/json" id="snapshot">${data}</script>\n<script>${script}</script>`,
  );
}
