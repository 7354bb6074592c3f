namespace Brote.Models.Mistakes;

/// <summary>Something that is legal but seldom meant.</summary>
/// <param name="Message">The line, the cause and the remedy.</param>
/// <param name="SpoilsFit">It explains a poor fit better than the priors or the noise do.</param>
internal sealed record Mistake(string Message, bool SpoilsFit = true);
