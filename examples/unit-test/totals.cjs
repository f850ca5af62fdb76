// A job's logic as a function of a frame, so that a test can give it any stream.
const { sum, window } = require("freshet");

exports.totalsPerMinute = (orders) =>
  orders
    .withWatermark("at", "10 seconds")
    .groupBy(window("at", "1 minute"), "user")
    .agg(sum("amount").alias("total"))
    .select("window.start", "user", "total");
