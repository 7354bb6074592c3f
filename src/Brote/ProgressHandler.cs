namespace Brote;

/// <summary>Is told how long work is going. It may be called from any thread, and should return quickly.</summary>
/// <param name="activity">The stage, such as "Sampling".</param>
/// <param name="share">The share of that stage that is done, from 0 to 1.</param>
public delegate void ProgressHandler(string activity, double share);
