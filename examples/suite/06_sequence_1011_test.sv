module tb;
  reg clk = 0;
  reg reset = 0;
  reg bit_in = 0;
  wire found, expected_found;
  integer errors = 0, samples = 0;

  TopModule dut (.*);
  RefModule good (.clk, .reset, .bit_in, .found(expected_found));

  task check;
    #1 samples++;
    if ({found} !== {expected_found}) errors++;
  endtask

  initial begin
    for (int step = 0; step < 400; step++) begin
      reset = step % 300 == 0;
      bit_in = $random;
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
