import { destination, type Level, type Logger, multistream, pino } from 'pino';
import { UsageError } from '../harness/errors.js';

export type { Logger };

const LEVELS = ['trace', 'debug', 'info', 'warn', 'error', 'fatal'];

/** JSON lines to stderr from `level` up, unless LOCKSTEP_LOG_LEVEL says otherwise, and to `file` from info up. */
export function createLog(level: Level, file?: string): Logger {
  const chosen = (process.env.LOCKSTEP_LOG_LEVEL || level) as Level;
  if (!LEVELS.includes(chosen))
    throw new UsageError(`LOCKSTEP_LOG_LEVEL is "${chosen}". Use one of: ${LEVELS.join(', ')}.`);
  const streams = [{ level: chosen, stream: destination({ fd: 2, sync: true }) }];
  if (file) streams.push({ level: 'info', stream: destination({ dest: file, mkdir: true, sync: true }) });
  const lowest = LEVELS.indexOf(chosen) < LEVELS.indexOf('info') ? chosen : 'info';
  return pino(
    { level: lowest, serializers: { error: (error: unknown) => (error instanceof Error ? error.message : error) } },
    multistream(streams),
  );
}
