import type { Problem } from '../problem.js';

/** `unscorable` is the suite's fault, and `error` ours or the provider's. */
export type Verdict = 'pass' | 'mismatch' | 'compile-error' | 'timeout' | 'no-code' | 'unscorable' | 'error';

export type ScoredBy = 'testbench' | 'reference-check' | null;

export const scoredBy = ({ testbench: { kind } }: Problem): ScoredBy =>
  kind === 'none' ? null : kind === 'reference' ? 'reference-check' : 'testbench';

export interface Score {
  verdict: Verdict;
  /** Why, in a line or a compiler's message. */
  detail?: string;
  /** The end of what the testbench printed. */
  log?: string;
}

export const logTail = (log: string): string => log.slice(-4000);
