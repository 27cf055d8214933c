spec_version: 1
id: fee
parent: late
overlay: [{decrement: 0%}]
