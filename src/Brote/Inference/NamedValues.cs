using Brote.Data;

namespace Brote.Inference;

/// <summary>Reads flags of the form NAME=VALUE or NAME=A,B,…, in which a name without its indices stands for all its elements.</summary>
internal static class NamedValues
{
    /// <param name="texts">The flag's values.</param>
    /// <param name="flag">Its name.</param>
    /// <param name="names">The names that it takes.</param>
    /// <param name="kind">What those are, for an error.</param>
    public static Dictionary<string, double[]> Parse(IEnumerable<string> texts, string flag, IReadOnlyList<string> names, string kind)
    {
        var all = new Dictionary<string, double[]>();
        foreach (var text in texts)
        {
            var parts = text.Split('=', 2, StringSplitOptions.TrimEntries);
            double[] values = [.. parts[^1].Split(',', StringSplitOptions.TrimEntries).Select(value => NumberText.Read(value).WithPoint)];
            if (parts.Length < 2 || !Array.TrueForAll(values, double.IsFinite))
                throw new InputException(
                    $"{flag} takes a name and a number, as in {Text.Quote($"{names[0]}=0.5")}, and not {Text.Quote(text)}."
                );
            var name = parts[0].Replace(" ", "");
            var meant = names.Where(own => own == name || own.StartsWith(name + "[", StringComparison.Ordinal)).ToList();
            if (meant.Count == 0)
                throw new InputException($"{flag} {Text.Quote(text)}: {Text.Quote(name)} is not {kind}.{Text.Suggestion(name, names)}");
            meant.ForEach(own => all[own] = values);
        }
        return all;
    }
}
