namespace Brote;

/// <summary>Checks on settings, which name them by their flags.</summary>
internal static class Require
{
    public static void InRange(double? value, double least, double most, string name)
    {
        if (value is { } given && !(given >= least && given <= most))
            throw new InputException(
                $"{name} must be from {Text.Number(least)} to {(most >= 1e4 && most < 1e15 ? Text.Count(most) : Text.Number(most))}, not {Text.Number(given, 10)}."
            );
    }

    public static void Positive(double? value, string name)
    {
        if (value is { } given && !(given > 0 && double.IsFinite(given)))
            throw new InputException($"{name} must be a positive number, not {Text.Number(given, 10)}.");
    }

    public static int Threads(int? threads)
    {
        InRange(threads, 1, 4096, "--threads");
        return threads ?? Environment.ProcessorCount;
    }
}
