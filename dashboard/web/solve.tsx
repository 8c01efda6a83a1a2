import type { SolveDetail } from '../schemas.js';
import { runLink, setQuery } from './address.js';
import { useResource } from './api.js';
import { Alert, Badge, Card, count, Download, Empty, Heading, Loaded, Stat, Text } from './parts.js';
import { Replies, TurnView } from './turn.js';

export function SolvePage({
  id,
  problem,
  sample,
  query,
}: {
  id: string;
  problem: number;
  sample: number;
  query: URLSearchParams;
}) {
  const resource = useResource<SolveDetail>(`/api/runs/${id}/solves/${problem}/${sample}`, ({ solve }) => !solve);
  return (
    <Loaded resource={resource}>{(detail) => <Solve id={id} sample={sample} detail={detail} query={query} />}</Loaded>
  );
}

function Solve({
  id,
  sample,
  detail,
  query,
}: {
  id: string;
  sample: number;
  detail: SolveDetail;
  query: URLSearchParams;
}) {
  const { taskId, question, solve, temporalUrl, language } = detail;
  const row = solve?.row;
  const turns = solve?.turns ?? [];
  const turn = Math.max(0, Math.min(turns.length - 1, (Number(query.get('turn')) || 1) - 1));
  const actions = (
    <>
      {row?.verilog && <Download name="design.sv" text={row.verilog} />}
      {row?.reference_model && (
        <Download name={language === 'python' ? 'model.py' : 'model.ts'} text={row.reference_model} />
      )}
      {temporalUrl && (
        <a class="button" href={temporalUrl} target="_blank" rel="noreferrer">
          Temporal ↗
        </a>
      )}
    </>
  );
  return (
    <>
      <Heading title={taskId} trail={[`${id}, sample ${sample}`, runLink(id)]} actions={actions}>
        {row ? (
          <>
            {row.verdict && <Badge word={row.verdict} />}
            <Badge word={row.matched ? 'agreed' : 'not agreed'} />
          </>
        ) : (
          <Badge word="pending" />
        )}
      </Heading>
      <Alert text={row?.error} />
      {row?.matched && row.verdict && row.verdict !== 'pass' && (
        <Alert
          tone="warn"
          text="The design and its model agree, and the testbench fails the design: both read the spec differently from it."
        />
      )}
      {row && (
        <div class="stats">
          <Stat label="Testbench" value={row.verdict ?? 'none'} note={row.detail?.split('\n')[0]?.slice(0, 80)} />
          <Stat label="Single call" value={row.baseline_verdict ?? '–'} note="the first design sampled" />
          <Stat
            label="Turns"
            value={count(row.turns_used)}
            note={`${row.usage.design.replies} designs, ${row.usage.model.replies} models`}
          />
          <Stat
            label="Tokens"
            value={count(row.usage.input_tokens + row.usage.output_tokens)}
            note={`${count(row.usage.output_tokens)} of them output`}
          />
        </div>
      )}
      <Card title="Spec">
        <Text>{question.trim()}</Text>
      </Card>
      {turns.length > 0 && (
        <div class="tabs" role="group" aria-label="Turns">
          {turns.map((_, index) => (
            <button
              aria-pressed={index === turn}
              onClick={() => setQuery({ turn: String(index + 1), design: '', model: '' })}
            >
              Turn {index + 1}
            </button>
          ))}
        </div>
      )}
      {turns.length > 0 ? (
        <TurnView detail={detail} turns={turns} index={turn} query={query} />
      ) : (
        !solve && <Empty>This solve has not ended. Its replies show below as they arrive.</Empty>
      )}
      {/* The last turn also shows what came after it: a design's repairs. */}
      <Replies
        detail={detail}
        replies={detail.replies.filter(
          (reply) => turns.length === 0 || Math.min(reply.turn, turns.length - 1) === turn,
        )}
      />
      {row?.verdict && (
        <Card title="Testbench log">
          {solve?.log || row.detail ? (
            <Text>{solve?.log || (row.detail ?? '')}</Text>
          ) : (
            <Empty>The testbench printed nothing.</Empty>
          )}
        </Card>
      )}
    </>
  );
}
