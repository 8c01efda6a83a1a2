import type { Comparison, RunBrief } from '../schemas.js';
import { runLink, setQuery } from './address.js';
import { useResource } from './api.js';
import { Alert, Card, Empty, Heading, interval, Loaded, percent, Stat } from './parts.js';

export function ComparePage({ query }: { query: URLSearchParams }) {
  const runs = useResource<RunBrief[]>('/api/runs');
  const [a, b] = [query.get('a') ?? '', query.get('b') ?? ''];
  return (
    <>
      <Heading title="Compare two runs" />
      <Loaded resource={runs}>
        {(list) => (
          <>
            <div class="card fields">
              {Object.entries({ a, b }).map(([side, id]) => (
                <label>
                  Run {side.toUpperCase()}
                  <select value={id} onChange={(event) => setQuery({ [side]: event.currentTarget.value })}>
                    <option value="">Choose a run</option>
                    {list
                      .filter(({ record }) => record.kind === 'benchmark')
                      .map(({ record }) => (
                        <option value={record.id}>{record.id}</option>
                      ))}
                  </select>
                </label>
              ))}
            </div>
            {list.some(({ record }) => [a, b].includes(record.id) && record.settings.replay) && (
              <Alert tone="warn" text="A replay is among these. Its figures say nothing of any live model." />
            )}
            {a && b ? <Result a={a} b={b} /> : <Empty>Choose two runs of the same suite.</Empty>}
          </>
        )}
      </Loaded>
    </>
  );
}

function Result({ a, b }: { a: string; b: string }) {
  const comparison = useResource<Comparison>(`/api/compare?${new URLSearchParams({ a, b })}`);
  return (
    <Loaded resource={comparison}>
      {(result) => {
        if (result.problems.length === 0) return <Empty>These runs have no scored problem in common.</Empty>;
        const differing = result.problems.filter((row) => row.a !== row.b);
        const cell = (id: string, task: string, rate: number, other: number) => (
          <td class="number">
            <a
              class={`badge ${rate > other ? 'good' : 'bad'}`}
              href={`${runLink(id)}?${new URLSearchParams({ search: task })}`}
            >
              {percent(rate)}
            </a>
          </td>
        );
        return (
          <>
            <div class="stats">
              <Stat
                label="A: pass@1"
                value={percent(result.a.value)}
                note={`${interval(result.a)} · better on ${result.aBetter}`}
              />
              <Stat
                label="B: pass@1"
                value={percent(result.b.value)}
                note={`${interval(result.b)} · better on ${result.bBetter}`}
              />
              <Stat
                label="Exact sign test"
                value={`p = ${result.pValue.toPrecision(2)}`}
                note={result.pValue < 0.05 ? 'unlikely to be chance' : 'the difference may be chance'}
              />
              <Stat
                label="Problems in both"
                value={String(result.problems.length)}
                note={`${result.leftOut} left out`}
              />
            </div>
            <Card title="Where they differ">
              {differing.length === 0 ? (
                <Empty>They have the same result on every problem.</Empty>
              ) : (
                <table>
                  <thead>
                    <tr>
                      <th>Problem</th>
                      <th class="number">A</th>
                      <th class="number">B</th>
                    </tr>
                  </thead>
                  <tbody>
                    {differing.map((row) => (
                      <tr>
                        <td>{row.task_id}</td>
                        {cell(a, row.task_id, row.a, row.b)}
                        {cell(b, row.task_id, row.b, row.a)}
                      </tr>
                    ))}
                  </tbody>
                </table>
              )}
            </Card>
          </>
        );
      }}
    </Loaded>
  );
}
