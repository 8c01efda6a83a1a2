import { useEffect, useState } from 'preact/hooks';
import type { Cell, RunDetail } from '../schemas.js';
import { setQuery, solveLink } from './address.js';
import { Card, count, Empty, toneOf } from './parts.js';

const isWrong = ({ verdict }: Cell): boolean => toneOf(verdict ?? '') === 'bad';

const FILTERS: Record<string, (cell: Cell) => boolean> = {
  failed: isWrong,
  'agreed but wrong': (cell) => cell.matched && isWrong(cell),
  fixed: ({ verdict, baseline_verdict }) => verdict === 'pass' && baseline_verdict !== 'pass',
  broken: (cell) => isWrong(cell) && cell.baseline_verdict === 'pass',
  error: ({ verdict }) => verdict === 'error',
};

const CELLS_AT_ONCE = 2000;

/** Colour is never the only sign of a verdict. */
const MARKS: Record<string, string> = { good: '✓', bad: '✕', warn: '!', plain: '–' };

/** The problems × samples grid. Tab goes from problem to problem, and the arrow keys from cell to cell. */
export function Grid({ run: { record, cells }, query }: { run: RunDetail; query: URLSearchParams }) {
  const { samples } = record.settings;
  const [search, filter] = [query.get('search') ?? '', query.get('filter') ?? ''];
  const test = Object.hasOwn(FILTERS, filter) ? FILTERS[filter] : undefined;
  const rows = record.suite.taskIds.map((name, problem) => ({
    name,
    problem,
    cells: Array<Cell | undefined>(samples).fill(undefined),
  }));
  for (const cell of cells) rows[cell.problem]?.cells.splice(cell.sample, 1, cell);
  const shown = rows.filter(
    (row) =>
      row.name.toLowerCase().includes(search.toLowerCase()) && (!test || row.cells.some((cell) => cell && test(cell))),
  );

  // A large grid is drawn a part at a time, so that its top shows at once and the page stays responsive.
  const rowsAtOnce = Math.ceil(CELLS_AT_ONCE / samples);
  const [drawn, setDrawn] = useState(rowsAtOnce);
  useEffect(() => {
    const timer = drawn < shown.length ? setTimeout(() => setDrawn(drawn * 2), 100) : undefined;
    return () => clearTimeout(timer);
  }, [drawn, shown.length]);

  const controls = (
    <>
      <input
        type="search"
        placeholder="Search problems"
        aria-label="Search problems"
        value={search}
        onInput={(event) => setQuery({ search: event.currentTarget.value })}
      />
      {Object.entries(FILTERS).map(([name, holds]) => (
        <button
          class="chip"
          aria-pressed={filter === name}
          onClick={() => setQuery({ filter: filter === name ? '' : name })}
        >
          {name} <small>{count(cells.filter(holds).length)}</small>
        </button>
      ))}
    </>
  );
  return (
    <Card title="Problems" aside={controls}>
      {shown.length === 0 && <Empty>No problem matches.</Empty>}
      <ul class={`grid ${samples > 5 ? 'wide' : ''}`} onKeyDown={moveFocus}>
        {shown.slice(0, drawn).map(({ name, problem, cells: row }) => (
          <li key={problem}>
            <a class="name" title={name} tabIndex={-1} href={solveLink(record.id, problem, 0)}>
              {name}
            </a>
            <span class="cells">
              {row.map((cell, sample) => {
                const word = cell ? (cell.verdict ?? (cell.matched ? 'agreed' : 'not agreed')) : 'pending';
                const label = `${name}, sample ${sample}: ${word}${cell?.matched && isWrong(cell) ? ', though agreed' : ''}`;
                const classes = `cell ${cell ? toneOf(word) : 'pending'} ${test && !(cell && test(cell)) ? 'dim' : ''}`;
                return (
                  <a
                    class={classes}
                    title={label}
                    aria-label={label}
                    tabIndex={sample === 0 ? 0 : -1}
                    href={solveLink(record.id, problem, sample)}
                  >
                    {cell && MARKS[toneOf(word)]}
                  </a>
                );
              })}
            </span>
          </li>
        ))}
      </ul>
    </Card>
  );
}

function moveFocus(event: KeyboardEvent): void {
  const cell = event.target as HTMLElement;
  const column = Array.from(cell.parentElement?.children ?? []).indexOf(cell);
  const inRow = (row: Element | null | undefined) => row?.querySelectorAll('.cell')[column];
  const targets: Record<string, Element | null | undefined> = {
    ArrowLeft: cell.previousElementSibling,
    ArrowRight: cell.nextElementSibling,
    ArrowUp: inRow(cell.closest('li')?.previousElementSibling),
    ArrowDown: inRow(cell.closest('li')?.nextElementSibling),
  };
  const target = targets[event.key];
  if (!(target instanceof HTMLElement)) return;
  event.preventDefault();
  target.focus();
}
