// st-ethernet-ip as a class 1 scanner. usage: node scanner.js ADDRESS
// Each line of input sets the outputs, in hexadecimal, and prints the inputs.
"use strict";

const readline = require("readline");
const { IO } = require("st-ethernet-ip");

const connection = new IO.Scanner().addConnection({
    configInstance: { assembly: 102, size: 0 },
    outputInstance: { assembly: 100, size: 2 },
    inputInstance: { assembly: 101, size: 6 },
}, 50, process.argv[2]);

readline.createInterface({ input: process.stdin }).on("line", (line) => {
    connection.outputData = Buffer.from(line, "hex");
    console.log(connection.inputData.toString("hex"));
}).on("close", () => process.exit());
