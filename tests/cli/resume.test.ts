import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { expect, it } from 'vitest';
import { lockstep, processesNaming, project, said, storedFiles, until } from '../support/cli.js';
import { llmServer, refusal, rightAnswer } from '../support/llm.js';
import { adders } from '../support/problems.js';

const allPass = (job, count) =>
  expect(job.rows().map(({ task_id, verdict }) => `${task_id} ${verdict}`)).toEqual(
    adders(count).map(({ task_id }) => `${task_id} pass`),
  );
const REPLIES = /replies\/.*\.json$/;

it('after kill -9 nothing is left running, and no stored reply is bought again', async () => {
  let hold = true;
  const llm = await llmServer((request) =>
    hold && request.k > 2 && request.agent === 'model' ? undefined : rightAnswer(request),
  );
  const job = project(adders(4), llm);
  const state = ['--state-dir', join(job.dir, '.lockstep')];
  const first = job.run(...state);
  await until(() => storedFiles(job.dir, REPLIES).length === 6 && llm.requests.length === 8);
  expect(await processesNaming(`${job.dir}/.lockstep/temporal`)).not.toEqual([]);
  first.kill('SIGKILL');
  await until(async () => (await processesNaming(job.dir)).length === 0);
  expect((await lockstep(job.dir, ['status'])).stdout).toContain('(interrupted, INCOMPLETE');

  hold = false;
  expect((await job.run(...state)).exitCode).toBe(0);
  expect(
    llm.requests
      .slice(8)
      .map(({ k, agent }) => `${k} ${agent}`)
      .sort(),
  ).toEqual(['3 model', '4 model']);
  allPass(job, 4);
});

it('Ctrl-C stores the replies under way, and a second one quits at once', async () => {
  let release;
  let gate = new Promise((resolve) => (release = resolve));
  const llm = await llmServer((request) => gate.then(() => rightAnswer(request)));
  const job = project(adders(3), llm);

  const first = job.run('--workers', '1');
  await until(() => llm.requests.length === 2);
  first.kill('SIGINT');
  await said(first, /Stopping once/);
  await sleep(500);
  release();
  expect(await first).toMatchObject({ exitCode: 1, stderr: expect.stringContaining('the same command resumes it') });
  expect([llm.requests.length, storedFiles(job.dir, REPLIES).length]).toEqual([2, 2]);

  gate = new Promise(() => {});
  const second = job.run('--workers', '1');
  await until(() => llm.requests.length === 4);
  second.kill('SIGINT');
  await said(second, /Stopping once/);
  await sleep(200);
  second.kill('SIGINT');
  expect((await second).exitCode).toBe(1);

  gate = Promise.resolve();
  expect((await job.run()).exitCode).toBe(0);
  expect(llm.requests.filter(({ k }) => k === 1)).toHaveLength(2);
  allPass(job, 3);
});

it('a bad key, an unknown model and a spent budget each stop the run with their cause, and score nothing', async () => {
  const llm = await llmServer((request) => {
    if (request.headers.authorization !== 'Bearer good') return refusal(401, 'Incorrect API key');
    return request.body.model === 'typo' ? refusal(404, 'The model `typo` does not exist') : rightAnswer(request);
  });
  const job = project(adders(4), llm);
  const run = (...flags) => job.run('--workers', '1', '--api-key', 'good', ...flags);
  expect(await run('--api-key', 'bad', '--p-model', 'typo')).toMatchObject({
    exitCode: 2,
    stdout: '',
    stderr: expect.stringContaining('API key was refused'),
  });
  expect(await run('--p-model', 'typo')).toMatchObject({
    exitCode: 2,
    stderr: expect.stringContaining('"typo" is unknown'),
  });
  expect(job.rows()).toEqual([]);
  expect(await run('--token-budget', '400')).toMatchObject({
    exitCode: 1,
    stderr: expect.stringContaining('budget of 400 tokens'),
  });
  expect(job.rows()).toHaveLength(2);
  expect((await run()).exitCode).toBe(0);
  expect(llm.requests.filter(({ status }) => status === 200)).toHaveLength(8);
  allPass(job, 4);
});
