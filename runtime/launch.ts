import { join } from 'node:path';
import type { Client } from '@temporalio/client';
import { UsageError } from '../harness/errors.js';
import { requireTool, toolVersion } from '../harness/tools.js';
import type { RunRecord } from '../store/records.js';
import { type RunStore, type Store, Tally } from '../store/store.js';
import { type Plan, queueName, SEARCH_ATTRIBUTES } from '../workflows/plan.js';
import { type Keys, requireKeys } from './keys.js';
import { createLog } from './log.js';
import { type Location, requireWritableFolder } from './open-store.js';
import { claim } from './owner.js';
import { VERSION } from './package.js';
import { createPool } from './pool.js';
import { checkResumable, nextAttempt, type RunRequest } from './register.js';
import type { TemporalTarget } from './temporal.js';

export interface Host {
  location: Location;
  store: Store;
  keys: Keys;
  /** Leave the work to `lockstep worker` processes, even with a file store. */
  detach?: boolean;
  /** A recording to answer from. */
  replay?: string;
  say?: (line: string) => void;
}

export interface Execution {
  run: RunStore;
  /** Its workers are in this process. */
  inProcess: boolean;
  /** It had ended before, so nothing was started. */
  finished?: boolean;
  /** Resolves when the run has ended or been let go, and all that was started for it has stopped. */
  ended: Promise<void>;
  /** Stops workers that are in this process, once their calls are stored. A run on a cluster goes on. */
  letGo(): Promise<void>;
}

const DRAIN_SECONDS = 120;

/**
 * Starts a run, or resumes it. A run whose workers died with its client starts a new workflow on new queues: the
 * store has every reply and result, so that repeats no purchase and waits for no time-out.
 */
export async function launch(request: RunRequest, host: Host): Promise<Execution> {
  const { location, store, say = () => {} } = host;
  const inProcess = !location.temporalAddress || !(location.natsUrl || host.detach);
  if (inProcess && host.detach)
    throw new UsageError('--detach needs workers that outlive this command. Add --temporal-address and --nats-url.');
  if (!inProcess && host.replay)
    throw new UsageError('--replay serves its recording on this machine only. Leave out --nats-url and --detach.');
  if (inProcess || !location.natsUrl) requireWritableFolder(location.stateDir, '--state-dir');
  if (inProcess) requireTool('iverilog');

  const run = store.run(request.id);
  const cleanups: (() => Promise<unknown>)[] = [];
  const cleanUp = async (): Promise<void> => {
    for (let step = cleanups.pop(); step; step = cleanups.pop()) await step().catch(() => {});
  };
  try {
    const release = await claim(run);
    cleanups.push(release);
    const stored = await run.find();
    if (stored) await checkResumable(run, stored, request);
    if (stored?.status === 'done' && !(await hasMoreToDo(run, stored, request))) {
      await cleanUp();
      return { run, inProcess, finished: true, ended: Promise.resolve(), letGo: async () => {} };
    }
    if (inProcess && !host.replay) requireKeys(host.keys, request.settings.agents);

    const engine = await startEngine(request, host, inProcess, cleanups);
    const { client, temporal, target } = engine;
    const workflowId = `lockstep-${run.id}`;
    let attempt = stored?.attempt ?? 0;
    let broken: Promise<string> = engine.exited;

    if (!inProcess && stored && !stored.temporal?.inProcess && (await temporal.isRunning(client, workflowId)))
      say(`The run ${run.id} is still going.`);
    else {
      const tools = {
        lockstep: VERSION,
        node: process.versions.node,
        ...(inProcess && { iverilog: (await toolVersion('iverilog')) ?? '' }),
      };
      const record = await nextAttempt(run, engine.request, tools, attempt);
      ({ attempt } = record);
      const queues = inProcess ? `${workflowId}-${attempt}` : temporal.sharedQueues();
      record.temporal = {
        address: target.options.address ?? '',
        namespace: target.namespace,
        workflowId,
        uiUrl: engine.uiUrl,
        inProcess,
      };
      await run.save(record);
      await run.emit({ type: 'status', status: 'running' });
      cleanups.splice(1, 0, async () => inProcess && run.close(attempt, 'interrupted'));

      if (engine.startWorkers) broken = Promise.race([broken, engine.startWorkers(queues)]);
      await startWorkflow(
        client,
        record,
        queues,
        await temporal.hasSearchAttributes(client),
        request.retryErrors ?? false,
      );
    }
    if (!inProcess) {
      await cleanups.shift()?.();
      const idle = await temporal.unservedRoles(client, temporal.sharedQueues());
      for (const role of idle)
        say(`No ${role} worker is polling, so the run will wait. Start one: lockstep worker --role ${role}`);
    }

    const leaving = new AbortController();
    const ended = Promise.race([temporal.workflowEnd(client, workflowId, leaving.signal), broken])
      .then((failure) => (failure && !leaving.signal.aborted ? run.close(attempt, 'stopped', failure) : undefined))
      .finally(() => (leaving.abort(), cleanUp()));
    return { run, inProcess, ended, letGo: () => (leaving.abort(), ended) };
  } catch (error) {
    await cleanUp();
    throw error;
  }
}

async function hasMoreToDo(
  run: RunStore,
  stored: RunRecord,
  { retryErrors, options = {} }: RunRequest,
): Promise<boolean> {
  if (JSON.stringify(options) !== JSON.stringify(stored.options)) return true;
  const tally = new Tally(run);
  if (retryErrors) await tally.refresh();
  return tally.outcomes.some(({ verdict }) => verdict === 'error');
}

/** Connects to Temporal, starting whatever must run in this process. Each part is stopped by an entry in `cleanups`. */
async function startEngine(given: RunRequest, host: Host, inProcess: boolean, cleanups: (() => Promise<unknown>)[]) {
  const { location, store, say = () => {} } = host;
  let request = given;
  let { keys } = host;
  if (host.replay) {
    const replay = await (await import('./recording.js')).serveRecording(host.replay);
    cleanups.push(replay.close);
    const { design, model } = request.settings.agents;
    const agents = { design: { ...design, baseUrl: replay.url }, model: { ...model, baseUrl: replay.url } };
    request = { ...request, settings: { ...request.settings, agents } };
    keys = { onlyTo: [] };
  }

  // The server, the threads and the SDK each take most of a second to start, so they do it side by side.
  const pool = inProcess ? createPool() : undefined;
  if (pool) cleanups.push(pool.close);
  const database = join(location.stateDir, 'temporal', `${request.id}.db`);
  const [server, temporal, workers] = await Promise.all([
    location.temporalAddress
      ? undefined
      : import('./dev-server.js').then(({ startDevServer }) => startDevServer(database, say)),
    import('./temporal.js'),
    inProcess ? import('./workers.js') : undefined,
  ]);
  if (server) cleanups.push(server.stop);
  const target: TemporalTarget = server
    ? temporal.localTarget(server.address)
    : temporal.clusterTarget(location.temporalAddress ?? '');
  const client = await temporal.connectClient(target);
  cleanups.push(() => client.connection.close());

  const exited = server?.exited.then((words) => `Temporal's server ended. ${words}`) ?? new Promise<string>(() => {});
  /** Resolves only if the workers break. */
  const startWorkers =
    workers &&
    (async (queues: string): Promise<string> => {
      const log = createLog('error', join(location.stateDir, 'logs', `${request.id}.jsonl`));
      const starting = workers.startWorkers({
        roles: ['workflow', 'llm', 'sim'],
        target,
        queues,
        store,
        keys,
        log,
        pool,
        drainSeconds: DRAIN_SECONDS,
      });
      cleanups.push(async () => (await starting).stop());
      return starting
        .then(({ done }) => done)
        .then(
          () => 'The workers stopped.',
          (error: Error) => `A worker broke: ${error.message}`,
        );
    });
  return {
    request,
    temporal,
    target,
    client,
    exited,
    startWorkers,
    uiUrl: server?.uiUrl ?? process.env.TEMPORAL_UI_URL,
  };
}

async function startWorkflow(
  client: Client,
  record: RunRecord,
  queues: string,
  searchable: boolean,
  retryErrors: boolean,
): Promise<void> {
  const {
    id,
    attempt,
    kind,
    settings: { n, maxTurns, earlyStop, samples, agents },
    limits,
    suite,
  } = record;
  const plan: Plan = {
    run: { id, attempt },
    queues,
    n,
    maxTurns,
    earlyStop,
    maxRetries: limits.maxRetries,
    searchable,
  };
  await client.workflow.start(kind, {
    args: [
      kind === 'benchmark' ? { plan, problems: suite.taskIds.length, window: limits.workers, retryErrors } : { plan },
    ],
    workflowId: record.temporal?.workflowId ?? id,
    taskQueue: queueName(queues, 'workflow'),
    workflowIdConflictPolicy: 'TERMINATE_EXISTING',
    staticSummary: `${agents.design.model.slice(0, 40)} on ${suite.name.slice(0, 40)}: ${suite.taskIds.length} × ${samples}`,
    typedSearchAttributes: searchable ? [{ key: { name: SEARCH_ATTRIBUTES.run, type: 'KEYWORD' }, value: id }] : [],
  });
}
