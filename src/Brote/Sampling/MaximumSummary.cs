namespace Brote.Sampling;

/// <summary>The height of a likelihood's maximum.</summary>
/// <param name="LogLikelihood">With all its constants.</param>
/// <param name="Error">Its Monte Carlo standard error; 0 if it is computed exactly.</param>
/// <param name="Starts">Where each search ended, best first.</param>
internal sealed record MaximumSummary(double LogLikelihood, double Error, SearchSummary[] Starts);

/// <summary>The end of one search, as <c>summary.json</c> holds it.</summary>
/// <param name="LogLikelihood">At its end.</param>
/// <param name="LogLikelihoodSe">The Monte Carlo standard error.</param>
/// <param name="Values">The parameters at its end.</param>
/// <param name="Trace">The log-likelihood of each pass of iterated filtering; empty for a deterministic model.</param>
internal sealed record SearchSummary(double LogLikelihood, double LogLikelihoodSe, Dictionary<string, double> Values, double[] Trace);
