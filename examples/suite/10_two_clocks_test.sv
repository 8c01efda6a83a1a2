module tb;
  reg src_clk = 0;
  reg dst_clk = 0;
  reg rst_n = 0;
  reg event_in = 0;
  wire event_out, expected_event_out;
  integer errors = 0, samples = 0;

  TopModule dut (.*);
  RefModule good (.src_clk, .dst_clk, .rst_n, .event_in, .event_out(expected_event_out));

  task check;
    #1 samples++;
    if ({event_out} !== {expected_event_out}) errors++;
  endtask

  initial begin
    for (int step = 0; step < 400; step++) begin
      rst_n = step % 300 != 0;
      event_in = $random;
      if (step > 0) check;
      #1 src_clk = step % 3 == 0;
      check;
      src_clk = 0;
      #1 dst_clk = 1;
      check;
      dst_clk = 0;
      #1;
    end
    $display("Mismatches: %0d in %0d samples", errors, samples);
    $finish;
  end
endmodule
