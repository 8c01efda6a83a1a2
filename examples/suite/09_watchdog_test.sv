module tb;
  reg clk = 0;
  reg reset = 0;
  reg kick = 0;
  wire expired, expected_expired;
  integer errors = 0, samples = 0;

  TopModule dut (.*);
  RefModule good (.clk, .reset, .kick, .expired(expected_expired));

  task check;
    #1 samples++;
    if ({expired} !== {expected_expired}) errors++;
  endtask

  initial begin
    for (int step = 0; step < 1200; step++) begin
      reset = step % 900 == 0;
      kick = step % 350 == 0;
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
