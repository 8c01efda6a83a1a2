import type { RunBrief } from '../schemas.js';
import { runLink } from './address.js';
import { useResource } from './api.js';
import { Badge, count, Empty, Heading, interval, Loaded, percent } from './parts.js';

export function StatusBadges({ record, question, complete }: RunBrief) {
  return (
    <>
      <Badge word={question && record.status === 'running' ? 'waiting' : record.status} />
      {record.status === 'done' && !complete && <Badge word="incomplete" />}
      {record.settings.replay && <Badge word="replay" />}
    </>
  );
}

export function RunsPage() {
  const runs = useResource<RunBrief[]>('/api/runs', () => true);
  return (
    <>
      <Heading
        title="Runs"
        actions={
          <a class="button primary" href="#/start">
            New run
          </a>
        }
      />
      <Loaded resource={runs}>
        {(list) =>
          list.length === 0 ? (
            <Empty>
              There are no runs in this store yet. Try <code>lockstep example</code>, or{' '}
              <a href="#/start">start one here</a>.
            </Empty>
          ) : (
            <div class="card scroll">
              <table>
                <thead>
                  <tr>
                    <th>Run</th>
                    <th>Status</th>
                    <th>Models</th>
                    <th>Progress</th>
                    <th class="number">pass@1</th>
                    <th class="number">Single call</th>
                    <th class="number">Tokens</th>
                  </tr>
                </thead>
                <tbody>
                  {list.map((run) => (
                    <Row key={run.record.id} {...run} />
                  ))}
                </tbody>
              </table>
            </div>
          )
        }
      </Loaded>
    </>
  );
}

function Row(run: RunBrief) {
  const { record, summary, total, tokens, cost } = run;
  const score = summary.solves > 0 ? summary.passAtK[0]?.all : undefined;
  return (
    <tr>
      <td>
        <a href={runLink(record.id)}>{record.id}</a>
        <small>
          {record.suite.name} · {new Date(record.createdAt).toLocaleString()}
        </small>
      </td>
      <td>
        <div class="row">
          <StatusBadges {...run} />
        </div>
      </td>
      <td>
        {record.settings.agents.design.model}
        <small>checked by {record.settings.agents.model.model}</small>
      </td>
      <td>
        {record.kind === 'benchmark' ? (
          <>
            <progress value={summary.solves} max={total} aria-label="Solves done" />
            <small>
              {count(summary.solves)} of {count(total)}
            </small>
          </>
        ) : (
          record.kind
        )}
      </td>
      <td class="number">
        {score ? (
          <>
            {percent(score.value)}
            <small>{interval(score)}</small>
          </>
        ) : (
          '–'
        )}
      </td>
      <td class="number">{summary.baseline ? percent(summary.baseline.passAt1.value) : '–'}</td>
      <td class="number">
        {count(tokens)}
        {cost !== undefined && <small>cost {cost.toFixed(2)}</small>}
      </td>
    </tr>
  );
}
