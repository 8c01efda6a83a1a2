export const fence = (code, language = '') => `\`\`\`${language}\n${code}\n\`\`\``;
export const combinational = (body) => `export class Model { outputs(i) { ${body} } }`;

/** A testbench in VerilogEval's manner: it compares with a reference, and reports from a `final` block. */
export const testbench = (width, input = 'a', output = 'y') => `
module tb;
  reg [${width - 1}:0] stimulus;
  wire [${width - 1}:0] ${input} = stimulus;
  wire [${width - 1}:0] expected, actual;
  integer errors = 0, samples = 0; // TESTBENCH_ONLY
  RefModule good (.${input}(${input}), .${output}(expected));
  TopModule dut (.${input}(${input}), .${output}(actual));
  initial begin
    for (int k = 0; k < 40; k++) begin
      stimulus = k;
      #1 samples++;
      if (expected !== (expected ^ actual ^ expected)) errors++;
    end
    $finish;
  end
  final $display("Mismatches: %1d in %1d samples", errors, samples);
endmodule
`;

export const adderDesign = (k, name = 'TopModule') =>
  `module ${name}(input [3:0] a, output [3:0] y);\n  assign y = a + 4'd${k};\nendmodule\n`;
export const adderModel = (k) => combinational(`return { y: i.a + ${k}n }; // MODEL_ONLY\n`);

/** The problem "add k". */
export const adder = (k) => ({
  task_id: `add${k}`,
  question: `Add ${k} to a, giving y.`,
  ref_sv: `module RefModule(input [3:0] a, output [3:0] y);\n  wire [3:0] REFERENCE_ONLY = ${k};\n  assign y = a + REFERENCE_ONLY;\nendmodule\n`,
  test_sv: testbench(4),
});
export const adders = (count) => Array.from({ length: count }, (_, index) => adder(index + 1));

export const adderAnalysis = (ambiguityScore, questions = []) =>
  JSON.stringify({
    module: 'inc',
    requirements: [{ id: 'R1', text: 'It adds.', acceptance: ['y is the sum'], lines: [1] }],
    ports: [
      { name: 'a', direction: 'input', width: 4 },
      { name: 'y', direction: 'output', width: 4 },
    ],
    clocks: [],
    resets: [],
    ambiguities: questions.map((question) => ({ question, lines: [1] })),
    contradictions: [],
    ambiguityScore,
  });
