import { type JobName, jobs } from '../activities/jobs.js';
import { UsageError } from '../harness/errors.js';
import type { JobOutcome } from './pool.js';

export default async function runJob({
  name,
  input,
}: {
  name: JobName;
  input: never;
}): Promise<JobOutcome & { seconds: number }> {
  const started = performance.now();
  const outcome = await (jobs[name](input) as Promise<unknown>).then(
    (result) => ({ result }),
    (error: unknown) => {
      // An error's class does not survive the trip between threads.
      if (error instanceof UsageError) return { usageError: error.message };
      throw error;
    },
  );
  return { ...outcome, seconds: (performance.now() - started) / 1000 };
}
