import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { execa } from 'execa';
import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { readAnswers } from '../../benchmarks/answers.js';
import { portsOf } from '../../benchmarks/problem.js';
import { checkReference, scoreAnswer } from '../../benchmarks/scoring/score.js';
import { fetchSuite } from '../../benchmarks/suites/catalog.js';
import { readSuite } from '../../benchmarks/suites/read.js';
import { folderWith, jsonl } from '../support/files.js';
import { adder, adderDesign, adders, testbench } from '../support/problems.js';

async function verdicts(problem, ...designs) {
  const check = await checkReference(problem);
  return Promise.all(designs.map(async (verilog) => (await scoreAnswer(problem, verilog, check)).verdict));
}
const suiteFile = (content, name = 'my suite.jsonl') => join(folderWith({ [name]: content }), name);

describe('formats are detected and scored', () => {
  it('VerilogEval v2 folders, where an answer may complete the header', async () => {
    const { question, ref_sv, test_sv } = adder(1);
    const dir = folderWith({
      'a b/P1_prompt.txt': question,
      'a b/P1_ref.sv': ref_sv,
      'a b/P1_test.sv': test_sv,
      'a b/P1_ifc.txt': adderDesign(1).split('\n')[0],
      'a b/P1.sv': '',
    });
    const { format, problems } = readSuite(dir);
    const [{ verilog }] = readAnswers(
      suiteFile(jsonl([{ task_id: 'P1', completion: 'assign y = a + 1;\nendmodule' }])),
      problems,
    );
    expect([format, await verdicts(problems[0], verilog, adderDesign(2))]).toEqual([
      'verilogeval-v2',
      ['pass', 'mismatch'],
    ]);
  });

  it('VerilogEval v1, joined with its descriptions', async () => {
    const test =
      adderDesign(1, 'reference_module') +
      testbench(4).replace('RefModule', 'reference_module').replace('TopModule', 'top_module');
    const row = {
      task_id: 'inc',
      prompt: 'module top_module(input [3:0] a, output [3:0] y);\n',
      canonical_solution: 'assign y = a + 1;\nendmodule\n',
      test,
    };
    const dir = folderWith({
      'data/VerilogEval_Human.jsonl': jsonl([row]),
      'descriptions/VerilogDescription_Human.jsonl': jsonl([{ task_id: 'inc', detail_description: 'Increment.' }]),
    });
    const [problem] = readSuite(join(dir, 'data/VerilogEval_Human.jsonl')).problems;
    expect(problem.question).toBe(`Increment.\n\n${row.prompt}`);
    expect(await verdicts(problem, adderDesign(1), adderDesign(2))).toEqual(['pass', 'mismatch']);
    expect(() => readSuite(suiteFile(jsonl([row])))).toThrow(/--descriptions/);
  });

  it('RTLLM, with its data files and its renamed top', async () => {
    const bench = `module t; reg [3:0] data [0:0]; wire [3:0] y; incr u(4'd3, y);
      initial begin $readmemh("expected.dat", data); #1 if (y === data[0]) $display("===Your Design Passed==="); end endmodule`;
    const files = {
      'design_description.txt': 'Increment.',
      'testbench.v': bench,
      'verified_inc.v': adderDesign(1, 'verified_inc'),
      'expected.dat': '4\n',
    };
    const [problem] = readSuite(
      folderWith(Object.fromEntries(Object.entries(files).map(([name, text]) => [`Some Group/incr/${name}`, text]))),
    ).problems;
    const boasting = adderDesign(2).replace('endmodule', 'initial $display("Your Design Passed"); endmodule');
    expect([problem.top, await verdicts(problem, adderDesign(1), boasting)]).toEqual(['incr', ['pass', 'mismatch']]);
    expect((await portsOf(problem)).map(({ name }) => name)).toEqual(['a', 'y']);
  });

  it('CVDP, whose cocotb harness runs without Docker', async () => {
    const files = {
      'src/.env': 'VERILOG_SOURCES = /code/rtl/inc.sv\nTOPLEVEL = inc\nPYTHONPATH = /src\n',
      'src/test_runner.py': `import os\nfrom cocotb_tools.runner import get_runner\ndef test_it():\n    runner = get_runner("icarus")
    runner.build(sources=[os.environ["VERILOG_SOURCES"]], hdl_toplevel="inc", timescale=("1ns", "1ns"))\n    runner.test(hdl_toplevel="inc", test_module="checks")\n`,
      'src/checks.py':
        'import cocotb\nfrom cocotb.triggers import Timer\n@cocotb.test()\nasync def adds(dut):\n    dut.a.value = 3\n    await Timer(1, "ns")\n    assert dut.y.value == 4\n',
    };
    const row = {
      id: 'inc',
      input: { prompt: 'Increment.', context: {} },
      output: { context: { 'rtl/inc.sv': '' } },
      harness: { files },
    };
    const commercial = {
      ...row,
      id: 'other',
      harness: { files: { 'docker-compose.yml': 'image: __VERIF_EDA_IMAGE__' } },
    };
    const [problem, other] = readSuite(suiteFile(jsonl([row, commercial]))).problems;
    expect(await verdicts(problem, adderDesign(1), adderDesign(2))).toEqual(['pass', 'mismatch']);
    expect((await checkReference(other)).cause).toMatch(/Xcelium/);
  });
});

describe('files as people save them', () => {
  const utf16 = (text) => Buffer.from(`\uFEFF${text}`, 'utf16le');
  const layouts = [
    jsonl,
    (rows) => JSON.stringify(rows),
    (rows) => JSON.stringify(rows, null, 2),
    (rows) => `\n${jsonl(rows).replaceAll('\n', '\n \n')}`,
  ];
  const encodings = [
    Buffer.from,
    (text) => Buffer.from(`\uFEFF${text}`),
    utf16,
    (text) => utf16(text).swap16(),
    (text) => Buffer.from(text, 'utf16le'),
    (text) => gzipSync(utf16(text)),
  ];
  const path = suiteFile('');
  const hashOf = (content) => {
    writeFileSync(path, content);
    return readSuite(path).hash;
  };

  it('give the same suite', () => {
    const questions = fc.array(
      fc.string({ unit: 'grapheme' }).map((text) => `Q {"[${text}\\`),
      { minLength: 1, maxLength: 4 },
    );
    fc.assert(
      fc.property(
        questions,
        fc.constantFrom(...layouts),
        fc.constantFrom(...encodings),
        fc.boolean(),
        (texts, layout, encode, crlf) => {
          const rows = texts.map((question, index) => ({ ...adder(1), task_id: `${index}`, question }));
          const text = layout(rows.map((row) => ({ extra: { a: [1] }, ...row, task_id: Number(row.task_id) })));
          expect(hashOf(encode(crlf ? text.replaceAll('\n', '\r\n') : text))).toBe(hashOf(jsonl(rows)));
        },
      ),
    );
  });

  it('name the line that is cut short, wherever the cut is', () => {
    fc.assert(
      fc.property(fc.nat(3), fc.integer({ min: 1, max: 300 }), (index, length) => {
        const lines = adders(4).map((row, at) => JSON.stringify(row).slice(0, at === index ? length : undefined));
        expect(() => hashOf(lines.join('\n'))).toThrow(`line ${index + 1}: this is not valid JSON`);
      }),
    );
  });

  it.each([
    ['a missing field', jsonl([adder(1), { task_id: 'x', ref_sv: 'm' }]), /line 2: "question" is missing/],
    ['a repeated id', jsonl([adder(1), adder(2), adder(1)]), /line 3: the id "add1" is repeated from .*line 1/],
    [
      'a legacy code page',
      Buffer.from(jsonl([adder(1), { ...adder(2), question: 'caf\xe9' }]), 'latin1'),
      /line 2: this is not UTF-8/,
    ],
    ['nothing', '\n', /has no rows/],
    ['a table', 'task_id,question\n', /line 1: expected a JSON object/],
  ])('are refused with %s', (_, text, message) => {
    expect(() => hashOf(text)).toThrow(message);
  });
});

it('problems are chosen by id, pattern, offset and limit', () => {
  const path = suiteFile(jsonl(adders(12)));
  const ids = (options) => readSuite(path, options).problems.map(({ id }) => id);
  expect(ids({ only: ['add3', 'add1?'] })).toEqual(['add3', 'add10', 'add11', 'add12']);
  expect(ids({ only: ['add1*'], offset: 1, limit: 2 })).toEqual(['add10', 'add11']);
  expect(() => ids({ only: ['sub*'] })).toThrow(/No problem matches "sub\*"/);
  expect(() => ids({ offset: 12 })).toThrow(/none of the 12/);
});

it('a suite is cloned at its commit, not at the newest', async () => {
  const origin = folderWith({ 'suite.jsonl': jsonl(adders(1)) });
  const git = (...args) =>
    execa('git', ['-c', 'user.name=t', '-c', 'user.email=t@example.invalid', ...args], { cwd: origin });
  await git('init');
  await git('add', '.');
  await git('commit', '-m', 'first');
  const { stdout: commit } = await git('rev-parse', '--short=12', 'HEAD');
  writeFileSync(join(origin, 'suite.jsonl'), jsonl(adders(2)));
  await git('commit', '-am', 'second');

  const options = { url: `file://${origin}`, commit, dir: join(folderWith(), 'clone') };
  expect(readSuite(await fetchSuite('rtllm-v2', options)).problems).toHaveLength(1);
  expect(await fetchSuite('rtllm-v2', options)).toBe(options.dir);
  await expect(fetchSuite('rtllm-v2', { ...options, commit: undefined, dir: `${options.dir}2` })).rejects.toThrow(
    /Cannot get/,
  );
});
