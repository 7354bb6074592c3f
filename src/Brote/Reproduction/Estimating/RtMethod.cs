namespace Brote.Reproduction;

/// <summary>A way of estimating the reproduction number over time.</summary>
public enum RtMethod
{
    /// <summary>The instantaneous reproduction number (Cori and others 2013).</summary>
    Cori,

    /// <summary>The case reproduction number (Wallinga and Teunis 2004).</summary>
    WallingaTeunis,

    /// <summary>New cases over active cases, times the infectious period.</summary>
    Ratio,

    /// <summary>Infections fitted to the reports through a renewal equation and a delay, so that Rt is dated by infection.</summary>
    Renewal,
}
