"""The second kind of system: any scheme that turns payloads into real words, on the Gaussian channel or the user's."""
