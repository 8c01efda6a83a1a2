module tb;
  reg clk = 0;
  reg rst_n = 0;
  reg [3:0] request = 0;
  wire [3:0] grant, expected_grant;
  integer errors = 0, samples = 0;

  TopModule dut (.*);
  RefModule good (.clk, .rst_n, .request, .grant(expected_grant));

  task check;
    #1 samples++;
    if ({grant} !== {expected_grant}) errors++;
  endtask

  initial begin
    for (int step = 0; step < 400; step++) begin
      rst_n = step % 300 != 0;
      request = $random;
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
