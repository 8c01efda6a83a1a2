module tb;
  reg clk = 0;
  reg reset = 0;
  reg enable = 0;
  wire [3:0] count, expected_count;
  wire carry, expected_carry;
  integer errors = 0, samples = 0;

  TopModule dut (.*);
  RefModule good (.clk, .reset, .enable, .count(expected_count), .carry(expected_carry));

  task check;
    #1 samples++;
    if ({count, carry} !== {expected_count, expected_carry}) errors++;
  endtask

  initial begin
    for (int step = 0; step < 400; step++) begin
      reset = step % 300 == 0;
      enable = $random;
      if (step > 0) check;
      #1 clk = 1;
      check;
      clk = 0;
      #1;
    end
    $display("Mismatches: %0d in %0d samples", errors, samples);
    $finish;
  end
endmodule
