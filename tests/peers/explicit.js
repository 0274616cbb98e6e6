// st-ethernet-ip as an explicit client. usage: node explicit.js ADDRESS connected|unconnected
// It writes 21 to assembly 100, and prints the product name and assembly 101 once that has followed.
"use strict";

const { Controller } = require("st-ethernet-ip");

/**
 * @param {string} address
 * @param {boolean} connected whether to use class 3
 */
async function main(address, connected) {
    const client = new Controller(connected);
    await client.connect(address, Buffer.alloc(0), false);
    console.log((await client.getAttributeSingle(1, 1, 7)).subarray(1).toString());
    await client.setAttributeSingle(4, 100, 3, Buffer.from([21, 0]));
    let inputs;
    do {
        inputs = await client.getAttributeSingle(4, 101, 3);
    } while (inputs[0] === 0);
    console.log(inputs.toString("hex"));
    await client.disconnect();
}

main(process.argv[2], process.argv[3] === "connected").then(() => process.exit(), (error) => {
    console.error(error);
    process.exit(1);
});
