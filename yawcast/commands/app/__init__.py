"""`yawcast app`: a page in the browser, in which the risk follows the design."""
