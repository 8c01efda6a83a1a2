import { Hono } from 'hono';
import { z } from 'zod';
import { SLOT_HEADER } from '../activities/buyer.js';
import { Id, parseRows, readRows } from '../benchmarks/files.js';
import { Reply } from '../store/records.js';
import { type RunStore, type SolveKey, Tally } from '../store/store.js';
import { writeWhole } from './output.js';
import { serve, type Served } from './serve.js';

/** One reply of a recording. */
const Recorded = z.object({
  version: z.literal(1).default(1),
  task_id: Id,
  sample: z.int().default(0),
  agent: Reply.shape.agent,
  turn: z.int().default(0),
  index: z.int().default(0),
  text: z.string(),
  finish: Reply.shape.finish.default('stop'),
  usage: z.object({ input_tokens: z.number(), output_tokens: z.number() }).optional(),
});
type Recorded = z.infer<typeof Recorded>;

const Slot = z.tuple([z.string(), z.int(), z.string(), z.int(), z.int()]);
const FINISH_REASONS = { stop: 'stop', truncated: 'length', refused: 'content_filter' };

/** Writes every reply of a run to a file that `--replay` takes. */
export async function writeRecording(run: RunStore, path: string): Promise<void> {
  const { kind, suite } = await run.record();
  const tally = new Tally(run);
  await tally.refresh();
  // Each revision of a design's spec is a solve of its own, and not all of them reach a result.
  const revisions = Array.from({ length: kind === 'benchmark' ? 0 : await run.revisions() }, (_, index) => ({
    problem: index,
    sample: index,
  }));
  const solves: SolveKey[] = kind === 'benchmark' ? tally.outcomes : revisions;

  await writeWhole(path, async function* () {
    for (const solve of solves) {
      const task_id = suite.taskIds[solve.problem] ?? suite.taskIds[0];
      for (const reply of await run.replies(solve))
        yield `${JSON.stringify(Recorded.parse({ ...reply, task_id, sample: solve.sample }))}\n`;
    }
  });
}

/** An OpenAI-compatible endpoint on loopback that answers from a recording. */
export async function serveRecording(path: string): Promise<Served> {
  const byAgent = new Map<string, Recorded[]>();
  for (const { value } of parseRows(readRows(path), Recorded)) {
    const key = `${value.agent} ${value.task_id}`;
    (byAgent.get(key) ?? byAgent.set(key, []).get(key))?.push(value);
  }

  const app = new Hono().post('/v1/chat/completions', async (context) => {
    const [taskId, sample, agent, turn, index] = Slot.parse(
      JSON.parse(decodeURIComponent(context.req.header(SLOT_HEADER) ?? '')),
    );
    const reply = closest(byAgent.get(`${agent} ${taskId}`) ?? [], sample, turn, index);
    if (!reply)
      return context.json(
        { error: { message: `The recording ${path} has no reply of the ${agent} agent for "${taskId}".` } },
        400,
      );
    // A recording without counts gets the usual estimate of four characters a token.
    const { input_tokens, output_tokens } = reply.usage ?? {
      input_tokens: (await context.req.text()).length >> 2,
      output_tokens: reply.text.length >> 2,
    };
    return context.json({
      choices: [{ message: { content: reply.text }, finish_reason: FINISH_REASONS[reply.finish] }],
      usage: { prompt_tokens: input_tokens, completion_tokens: output_tokens },
    });
  });
  const served = await serve(app, '127.0.0.1', 0);
  return { ...served, url: `${served.url}/v1` };
}

/** The very reply if it was recorded. A run with other settings gets one from the nearest earlier sample and turn. */
function closest(replies: Recorded[], sample: number, turn: number, index: number): Recorded | undefined {
  const latest = (among: Recorded[], field: 'sample' | 'turn', limit: number): Recorded[] => {
    const value = among.reduce((most, reply) => (reply[field] <= limit ? Math.max(most, reply[field]) : most), -1);
    return value < 0 ? among : among.filter((reply) => reply[field] === value);
  };
  const choices = latest(latest(replies, 'sample', sample), 'turn', turn);
  return choices.find((reply) => reply.index === index) ?? choices[index % choices.length];
}
