module tb;
  reg [7:0] data = 0;
  wire odd, expected_odd;
  integer errors = 0, samples = 0;

  TopModule dut (.*);
  RefModule good (.data, .odd(expected_odd));

  task check;
    #1 samples++;
    if ({odd} !== {expected_odd}) errors++;
  endtask

  initial begin
    for (int step = 0; step < 400; step++) begin
      data = $random;
      check;
    end
    $display("Mismatches: %0d in %0d samples", errors, samples);
    $finish;
  end
endmodule
