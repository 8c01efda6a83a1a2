import { setTimeout as sleep } from 'node:timers/promises';
import { execa } from 'execa';
import getPort from 'get-port';
import type { Bench } from './bench.js';

export const freePort = async (): Promise<string> => String(await getPort({ host: '127.0.0.1' }));

export async function untilAnswered(url: string): Promise<void> {
  for (
    let tries = 0;
    !(await fetch(url).then(
      ({ ok }) => ok,
      () => false,
    ));
    tries++
  ) {
    if (tries > 300) throw new Error(`${url} did not answer.`);
    await sleep(200);
  }
}

/** Temporal and NATS on loopback, with a way to add workers. */
export async function startCluster(bench: Bench) {
  await bench.lockstep('setup', 'core', 'nats');
  const tools = JSON.parse((await bench.lockstep('doctor', '--json')).stdout) as { tool: string; where: string }[];
  const pathOf = (name: string): string => tools.find(({ tool }) => tool === name)?.where ?? name;
  const [temporalPort, natsPort] = [await freePort(), await freePort()];
  const address = `127.0.0.1:${temporalPort}`;

  const pragmas = ['--sqlite-pragma', 'journal_mode=wal', '--sqlite-pragma', 'synchronous=normal'];
  const temporal = bench.start(pathOf('temporal'), [
    'server',
    'start-dev',
    '--headless',
    '--ip',
    '127.0.0.1',
    '--port',
    temporalPort,
    '--db-filename',
    `temporal-${temporalPort}.db`,
    ...pragmas,
  ]);
  const nats = bench.start(pathOf('nats-server'), [
    '-js',
    '-a',
    '127.0.0.1',
    '-p',
    natsPort,
    '-sd',
    `nats-${natsPort}`,
  ]);
  const ask = (...args: string[]) =>
    execa(pathOf('temporal'), [...args, '--address', address, '-o', 'json'], { reject: false, maxBuffer: 2 ** 29 });
  while ((await ask('operator', 'namespace', 'describe', '-n', 'default')).failed) await sleep(200);

  const flags = ['--temporal-address', address, '--nats-url', `nats://127.0.0.1:${natsPort}`];
  const worker = async (role: string, ...more: string[]) => {
    const port = await freePort();
    const child = bench.lockstep('worker', '--role', role, '--health-port', port, ...flags, ...more);
    await untilAnswered(`http://127.0.0.1:${port}/readyz`);
    return { pid: child.pid };
  };
  return { flags, worker, ask, pids: { temporal: temporal.pid, nats: nats.pid } };
}
