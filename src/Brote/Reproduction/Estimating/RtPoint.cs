using Brote.Numerics;

namespace Brote.Reproduction;

/// <summary>The reproduction number over one window. Its figures are NaN where the data say nothing, and the note says why.</summary>
public sealed record RtPoint
{
    /// <summary>The time of the window's first row; for dates, in days with the series' first row at one interval.</summary>
    public double Start { get; internal init; }

    /// <summary>The time of its last row.</summary>
    public double End { get; internal init; }

    /// <summary>The estimate with its 95% limits.</summary>
    public Estimate R { get; internal init; } = new(double.NaN, double.NaN, double.NaN);

    /// <summary>Its standard deviation.</summary>
    public double Sd { get; internal init; } = double.NaN;

    /// <summary>Why there is no estimate, or why to doubt it.</summary>
    public string? Note { get; internal init; }

    /// <summary>The date of its last row or its day, if the cases have dates.</summary>
    public DateTime? Date { get; internal init; }

    /// <summary>What the renewal method adds. Its window is one day of infection.</summary>
    public RenewalDay? Day { get; internal init; }

    internal (int First, int Last) Rows { get; init; }

    internal (string First, string Last) Labels { get; init; } = ("", "");
}

/// <summary>What an estimate for one day of infection rests on.</summary>
public enum RtBasis
{
    /// <summary>Most of that day's cases have been reported.</summary>
    Data,

    /// <summary>Most have not, so the estimate leans on the days before.</summary>
    Partial,

    /// <summary>The day is after the data.</summary>
    Forecast,
}

/// <summary>The renewal method's estimates for one day of infection.</summary>
public sealed class RenewalDay
{
    internal RenewalDay(Spread reproduction, double probabilityAboveOne, Estimate growthRate, Spread infections, RtBasis basis)
    {
        R = reproduction;
        ProbabilityAboveOne = probabilityAboveOne;
        GrowthRate = growthRate;
        Infections = infections;
        Basis = basis;
    }

    /// <summary>The reproduction number.</summary>
    public Spread R { get; }

    /// <summary>The probability that it is above 1.</summary>
    public double ProbabilityAboveOne { get; }

    /// <summary>The exponential growth for each day that it leads to: the median, with its 95% limits.</summary>
    public Estimate GrowthRate { get; }

    /// <summary>The days in which infections double at that median rate. If it is negative, they halve in as many.</summary>
    public double DoublingTime => Math.Log(2) / GrowthRate.Value;

    /// <summary>The day's local infections that will be reported.</summary>
    public Spread Infections { get; }

    /// <summary>What it rests on.</summary>
    public RtBasis Basis { get; }
}
