import fc from 'fast-check';
import { expect, it } from 'vitest';
import { estimate, passAtK, signTest } from '../../benchmarks/statistics.js';
import { compareRuns, summarize } from '../../benchmarks/summary.js';

const outcomes = (task_id, ...verdicts) => verdicts.map((verdict) => ({ task_id, verdict }));

it('pass@k is the share of all k-subsets that hold a pass', () => {
  fc.assert(
    fc.property(fc.integer({ min: 1, max: 9 }), fc.nat(9), fc.nat(9), (samples, passes, size) => {
      const [passed, k] = [passes % (samples + 1), 1 + (size % samples)];
      const subsets = Array.from({ length: 2 ** samples }, (_, mask) => mask).filter(
        (mask) => mask.toString(2).replaceAll('0', '').length === k,
      );
      expect(passAtK(samples, passed, k)).toBeCloseTo(
        subsets.filter((mask) => mask % 2 ** passed !== 0).length / subsets.length,
        12,
      );
    }),
  );
  expect(() => passAtK(4, 1, 5)).toThrow(RangeError);
});

it("the interval is Wilson's, and the test is the exact binomial one", () => {
  const { low, high } = estimate([...Array(8).fill(1), 0, 0]);
  expect([low.toFixed(4), high.toFixed(4)]).toEqual(['0.4902', '0.9433']);
  expect(signTest(9, 1)).toBeCloseTo(22 / 1024, 12);
  expect([signTest(0, 0), signTest(3, 3)]).toEqual([1, 1]);
});

it('a summary averages over problems, keeps each in the denominator, and shows no k above the samples', () => {
  const rows = [
    ...outcomes('a', 'pass', ...Array(9).fill('mismatch')),
    ...outcomes('b', ...Array(5).fill('pass')),
    ...outcomes('c', ...Array(5).fill('unscorable')),
  ];
  const { passAtK: rates, unscorable } = summarize(['a', 'b', 'c', 'unanswered'], rows);
  expect(rates.map(({ k, all, scorable }) => [k, all.value.toFixed(3), scorable.value.toFixed(3)])).toEqual([
    [1, '0.275', '0.367'],
    [5, '0.375', '0.500'],
  ]);
  expect(unscorable).toEqual(['c']);
});

it('a comparison leaves out problems that either run could not judge', () => {
  const a = [...outcomes('x', 'pass'), ...outcomes('y', 'error'), ...outcomes('z', 'pass')];
  expect(compareRuns(a, [...outcomes('x', 'mismatch'), ...outcomes('y', 'pass')])).toMatchObject({
    problems: [{ task_id: 'x', a: 1, b: 0 }],
    aBetter: 1,
    leftOut: 2,
  });
});
