module RefModule (
  input clk,
  input reset,
  input bit_in,
  output found
);
  localparam IDLE = 0, GOT1 = 1, GOT10 = 2, GOT101 = 3, GOT1011 = 4;
  reg [2:0] state;
  assign found = state == GOT1011;
  always @(posedge clk)
    if (reset) state <= IDLE;
    else case (state)
      IDLE:    state <= bit_in ? GOT1 : IDLE;
      GOT1:    state <= bit_in ? GOT1 : GOT10;
      GOT10:   state <= bit_in ? GOT101 : IDLE;
      GOT101:  state <= bit_in ? GOT1011 : GOT10;
      default: state <= bit_in ? GOT1 : GOT10;
    endcase
endmodule
