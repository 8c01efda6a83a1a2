module tb;
  reg [7:0] request = 0;
  wire [2:0] index, expected_index;
  wire valid, expected_valid;
  integer errors = 0, samples = 0;

  TopModule dut (.*);
  RefModule good (.request, .index(expected_index), .valid(expected_valid));

  task check;
    #1 samples++;
    if ({index, valid} !== {expected_index, expected_valid}) errors++;
  endtask

  initial begin
    for (int step = 0; step < 400; step++) begin
      request = $random;
      check;
    end
    $display("Mismatches: %0d in %0d samples", errors, samples);
    $finish;
  end
endmodule
