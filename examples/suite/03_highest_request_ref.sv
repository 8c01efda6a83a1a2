module RefModule (
  input [7:0] request,
  output reg [2:0] index,
  output valid
);
  assign valid = |request;
  always @* begin
    index = 0;
    for (int k = 0; k < 8; k++) if (request[k]) index = k[2:0];
  end
endmodule
