module tb;
  reg clk = 0;
  reg reset = 0;
  reg push = 0;
  reg pop = 0;
  reg [7:0] data_in = 0;
  wire [7:0] data_out, expected_data_out;
  wire full, expected_full;
  wire empty, expected_empty;
  integer errors = 0, samples = 0;

  TopModule dut (.*);
  RefModule good (.clk, .reset, .push, .pop, .data_in, .data_out(expected_data_out), .full(expected_full), .empty(expected_empty));

  task check;
    #1 samples++;
    if ({data_out, full, empty} !== {expected_data_out, expected_full, expected_empty}) errors++;
  endtask

  initial begin
    for (int step = 0; step < 400; step++) begin
      reset = step % 300 == 0;
      {push, pop, data_in} = $random;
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
