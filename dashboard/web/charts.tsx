import { count, percent, toneOf } from './parts.js';

const [WIDTH, HEIGHT, LEFT, RIGHT, TOP, BOTTOM] = [560, 170, 64, 36, 22, 26];

/** The pass rate had the run stopped after each turn, starting from the single call. */
export function TurnChart({ baseline, rates }: { baseline: number; rates: number[] }) {
  const points = [baseline, ...rates];
  const x = (index: number): number => LEFT + (index * (WIDTH - LEFT - RIGHT)) / Math.max(1, rates.length);
  const y = (rate: number): number => TOP + (1 - rate) * (HEIGHT - TOP - BOTTOM);
  const name = (index: number): string => (index === 0 ? 'single call' : `turn ${index}`);
  const labelled = (index: number): boolean => index % Math.ceil(points.length / 8) === 0;
  return (
    <svg
      class="chart"
      viewBox={`0 0 ${WIDTH} ${HEIGHT}`}
      role="img"
      aria-label={points.map((rate, index) => `${name(index)}: ${percent(rate)}`).join(', ')}
    >
      {[0, 0.5, 1].map((rate) => (
        <>
          <line x1={LEFT - 24} x2={WIDTH} y1={y(rate)} y2={y(rate)} />
          <text x={LEFT - 30} y={y(rate) + 4} text-anchor="end">
            {rate * 100}%
          </text>
        </>
      ))}
      <line class="baseline" x1={LEFT} x2={WIDTH} y1={y(baseline)} y2={y(baseline)} />
      <polyline points={points.map((rate, index) => `${x(index)},${y(rate)}`).join(' ')} />
      {points.map((rate, index) => (
        <>
          <circle cx={x(index)} cy={y(rate)} r="4" />
          {labelled(index) && (
            <>
              <text class="value" x={x(index)} y={y(rate) - 9} text-anchor="middle">
                {percent(rate)}
              </text>
              <text x={x(index)} y={HEIGHT - 4} text-anchor="middle">
                {name(index)}
              </text>
            </>
          )}
        </>
      ))}
    </svg>
  );
}

export function Bars({ counts }: { counts: [string, number][] }) {
  const most = Math.max(...counts.map(([, times]) => times));
  return (
    <dl class="bars">
      {counts
        .toSorted((a, b) => b[1] - a[1])
        .map(([name, times]) => (
          <>
            <dt>{name}</dt>
            <dd>
              <span class={toneOf(name)} style={{ width: `${(85 * times) / most}%` }} />
              {count(times)}
            </dd>
          </>
        ))}
    </dl>
  );
}
