import type { Context } from '@temporalio/activity';
import { ApplicationFailure } from '@temporalio/common';
import type { ActivityInterceptors } from '@temporalio/worker';
import { BudgetSpent, ProviderError } from '../agents/providers/provider.js';
import { RUN_STOPPED, type Stop } from './context.js';

const HEARTBEATS_PER_TIMEOUT = 3;
const MAX_BACKOFF_MS = 30_000;

/** Around every activity: heartbeats, so that a dead worker's task moves on, and our errors in Temporal's terms. */
export const supervise = (context: Context): ActivityInterceptors => ({
  inbound: {
    async execute(input, next) {
      const { heartbeatTimeoutMs } = context.info;
      const heartbeat = heartbeatTimeoutMs
        ? setInterval(() => context.heartbeat(), heartbeatTimeoutMs / HEARTBEATS_PER_TIMEOUT)
        : undefined;
      try {
        return await next(input);
      } catch (error) {
        throw failureOf(error, context.info.attempt);
      } finally {
        clearInterval(heartbeat);
      }
    },
  },
});

function failureOf(error: unknown, attempt: number): unknown {
  if (!(error instanceof Error)) return error;
  const { message } = error;
  // A missing tool, a bad key or a damaged store would fail every solve alike.
  const isFatal = error instanceof ProviderError && error.kind === 'fatal';
  if (isFatal || error.name === 'UsageError' || error.name === 'StoreError') {
    const stop: Stop = { badSetup: error.name !== 'StoreError' && !(error instanceof BudgetSpent) };
    return ApplicationFailure.nonRetryable(message, RUN_STOPPED, stop);
  }
  if (error.name === 'AbortError')
    return ApplicationFailure.create({ message: 'The worker is shutting down.', category: 'BENIGN' });
  if (!(error instanceof ProviderError)) return error;
  return ApplicationFailure.create({
    message,
    type: error.name,
    nonRetryable: error.kind !== 'retry',
    // A short Retry-After under steady pressure would otherwise use up the attempts in seconds.
    nextRetryDelay: Math.max(error.retryAfterMs ?? 0, Math.min(MAX_BACKOFF_MS, 1000 * 2 ** (attempt - 1))),
  });
}
