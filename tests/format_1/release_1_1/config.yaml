# A sample of what release 1.1 added to format 1. Never edit it.
format: 1
title: Every newer key
about: text
questions:
  numbers:
    asks: Are there more fish?
    also: [{says: "The mean is {plastic}, and {fixed} without.", study: lake, scenario: baseline, metric: fish.mean}]
  short: Are they steadier?
studies: [lake, curve, ponds]
