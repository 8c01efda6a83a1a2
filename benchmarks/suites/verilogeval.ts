import { existsSync } from 'node:fs';
import { basename, dirname, join } from 'node:path';
import { z } from 'zod';
import { UsageError } from '../../harness/errors.js';
import { Id, parseRows, readRows, readText, type Row, Text } from '../files.js';
import type { Problem } from '../problem.js';
import { verilogProblem } from './verilog-problem.js';

/** `NAME_ref.sv` with `NAME_prompt.txt`, `NAME_test.sv` and `NAME_ifc.txt` beside it: VerilogEval v2 and ChipBench. */
export function readProblemFiles(referencePath: string): Row<Problem> {
  const stem = referencePath.replace(/_ref\.sv$/, '');
  const optional = (suffix: string): string | undefined =>
    existsSync(stem + suffix) ? readText(stem + suffix) : undefined;
  const sources = {
    id: basename(stem),
    question: readText(`${stem}_prompt.txt`),
    reference: readText(referencePath),
    test: optional('_test.sv'),
    header: optional('_ifc.txt'),
  };
  return { where: referencePath, value: verilogProblem(sources) };
}

const V1Row = z.object({
  task_id: Id,
  prompt: Text,
  canonical_solution: Text,
  test: Text,
  detail_description: Text.optional(),
});
const Description = z.object({ task_id: Id, detail_description: Text });

/** VerilogEval v1, whose specs are in a second file. Scoring needs none of them. */
export function readV1(
  rows: Row[],
  path: string,
  descriptionsPath: string | undefined,
  needQuestions: boolean,
): Row<Problem>[] {
  const name = basename(path).replace('VerilogEval_', 'VerilogDescription_');
  const nearby = [join(dirname(path), '../descriptions', name), join(dirname(path), name)].filter(
    (file) => basename(path) !== name && existsSync(file),
  );
  const source = descriptionsPath ?? nearby[0];
  const descriptions = new Map(
    source
      ? parseRows(readRows(source), Description).map(({ value }) => [value.task_id, value.detail_description])
      : [],
  );

  return parseRows(rows, V1Row).map(({ where, value }) => {
    const description = value.detail_description ?? descriptions.get(value.task_id);
    if (description === undefined && needQuestions) {
      throw new UsageError(
        `${where}: "${value.task_id}" has no description${source ? ` in ${source}` : ''}. Name the suite's VerilogDescription file with --descriptions.`,
      );
    }
    const problem = verilogProblem({
      id: value.task_id,
      question: `${description ?? ''}\n\n${value.prompt}`,
      reference: value.prompt + value.canonical_solution,
      test: value.test,
      header: value.prompt,
    });
    if (problem.testbench.kind === 'icarus') problem.testbench.designFirst = false;
    return { where, value: problem };
  });
}
