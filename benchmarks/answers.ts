import { z } from 'zod';
import { extractVerilog, isBodyOnly } from '../agents/extract.js';
import { UsageError } from '../harness/errors.js';
import { Id, parseRows, readRows, Text } from './files.js';
import type { Problem } from './problem.js';

const AnswerRow = z
  .looseObject({ task_id: Id, verilog: Text.nullish(), completion: Text.nullish(), response: Text.nullish() })
  .refine(
    (row) => [row.verilog, row.completion, row.response].some((field) => field !== undefined),
    'it needs "verilog", "completion" or "response"',
  );

export interface GivenAnswer {
  problem: Problem;
  verilog: string | undefined;
  /** The row as it came. */
  row: Record<string, unknown>;
}

/** Answers made elsewhere, each with its problem. */
export function readAnswers(path: string, problems: Problem[]): GivenAnswer[] {
  const byId = new Map(problems.map((problem) => [problem.id, problem]));
  return parseRows(readRows(path), AnswerRow).map(({ where, value: row }) => {
    const problem = byId.get(row.task_id);
    if (!problem)
      throw new UsageError(
        `${where}: the suite has no problem "${row.task_id}". Its ids look like "${problems[0]?.id}"; check --input.`,
      );
    return { problem, verilog: codeOf(row, problem), row };
  });
}

function codeOf({ verilog, completion, response }: z.infer<typeof AnswerRow>, { header }: Problem): string | undefined {
  const code = verilog || completion;
  if (!code || code.includes('```') || code.includes('</think>'))
    return extractVerilog(code || (response ?? ''), header);
  if (header && isBodyOnly(code)) return `${header}\n${code}`;
  return /\bmodule\b/.test(code) ? code : undefined;
}
