module tb;
  reg [5:0] gray = 0;
  wire [5:0] value, expected_value;
  integer errors = 0, samples = 0;

  TopModule dut (.*);
  RefModule good (.gray, .value(expected_value));

  task check;
    #1 samples++;
    if ({value} !== {expected_value}) errors++;
  endtask

  initial begin
    for (int step = 0; step < 400; step++) begin
      gray = $random;
      check;
    end
    $display("Mismatches: %0d in %0d samples", errors, samples);
    $finish;
  end
endmodule
