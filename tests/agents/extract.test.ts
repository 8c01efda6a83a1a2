import { expect, it } from 'vitest';
import { extractModel, extractVerilog } from '../../agents/extract.js';
import { promptFor } from '../../agents/prompts.js';
import { adderDesign, adderModel, fence } from '../support/problems.js';

it.each([
  ['the later of two versions', `${fence(adderDesign(1))}\nOr rather:\n${fence(adderDesign(2))}`, adderDesign(2)],
  [
    'a design before a bare header',
    `${fence(adderDesign(1))}\nIts ports:\n${fence('module TopModule(input a); endmodule')}`,
    adderDesign(1),
  ],
  [
    'prose that speaks of a module',
    `The module TopModule adds.\n${adderDesign(1)}That ends the module.`,
    adderDesign(1),
  ],
  ['a fence that is never closed', `\`\`\`verilog\n${adderDesign(1)}`, adderDesign(1)],
  ['its macros', fence(`\`define K 1\n${adderDesign(1)}`), `\`define K 1\n${adderDesign(1)}`],
  ['CRLF', fence(adderDesign(1)).replaceAll('\n', '\r\n'), adderDesign(1)],
  ['an empty fence', '```verilog\n```', undefined],
  ['endless repetition', `\`\`\`verilog\n${'module TopModule(input a,\n'.repeat(5000)}`, undefined],
])('Verilog from %s', (_, reply, expected) => {
  expect(extractVerilog(reply)).toBe(expected);
});

it('a body completes the header, where the problem has one', () => {
  expect(extractVerilog('  assign y = a;\nendmodule', 'module m(input a, output y);')).toBe(
    'module m(input a, output y);\n  assign y = a;\nendmodule\n',
  );
  expect(extractVerilog('  assign y = a;\nendmodule')).toBeUndefined();
});

it('a model is the last block that defines it, outside the reasoning', () => {
  const reply = `<think>${fence(adderModel(9))}</think>${fence(adderModel(1), 'ts')}\nUse it so:\n${fence('new Model()')}`;
  expect(extractModel(reply, 'typescript')).toBe(`${adderModel(1)}\n`);
  expect(extractModel(`Here:\n${adderModel(1)}\nDone.`, 'typescript')).toBe(`${adderModel(1)}\n`);
  expect(extractModel('Sure.\nclass TopModule:\n    pass\nDone.', 'python')).toBe('class TopModule:\n    pass\n');
  expect(extractModel('I cannot.', 'typescript')).toBeUndefined();
});

it('a prompt holds the question word for word, whatever is in it', () => {
  const question = 'y = {{top}} costs $& and {{4{a}}}';
  const ports = [{ name: 'a', direction: 'input', width: 3, range: '3:1', signed: true }];
  const prompt = promptFor('design', { question, top: 'T', ports, language: 'typescript' }, {});
  expect(prompt).toContain(question);
  expect(prompt).toContain('module T (\n  input signed [3:1] a\n);');
});
