module tb;
  reg [7:0] a = 0;
  reg [7:0] b = 0;
  wire [7:0] sum, expected_sum;
  integer errors = 0, samples = 0;

  TopModule dut (.*);
  RefModule good (.a, .b, .sum(expected_sum));

  task check;
    #1 samples++;
    if ({sum} !== {expected_sum}) errors++;
  endtask

  initial begin
    for (int step = 0; step < 400; step++) begin
      {a, b} = $random;
      check;
    end
    $display("Mismatches: %0d in %0d samples", errors, samples);
    $finish;
  end
endmodule
