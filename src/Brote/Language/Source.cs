namespace Brote.Language;

/// <summary>A model file, or the text of a flag that is written in the model language.</summary>
internal sealed class Source(string name, string text)
{
    public string Name { get; } = name;

    /// <summary>Whether a date that is not written year-month-day is an error. Stored runs from before that check still open.</summary>
    public bool ChecksDates { get; init; } = true;

    public string Text { get; } = text.TrimStart('\uFEFF').Replace("\r\n", "\n").Replace('\r', '\n');
}

/// <summary>A stretch of a source.</summary>
internal readonly record struct Place(Source Source, int Start, int End)
{
    public string Text => Source.Text[Start..End];

    public int Line => Source.Text.AsSpan(0, Start).Count('\n') + 1;

    private int LineStart => Source.Text.AsSpan(0, Start).LastIndexOf('\n') + 1;

    public Place To(Place last) => this with { End = Math.Max(End, last.End) };

    public InputException Error(string message) => new(Describe(message));

    /// <summary>A remark of one line, after the file and the line that it is about.</summary>
    public string Note(string message) => $"{Source.Name}:{Line}: {message}";

    /// <summary>File, line and column, the message, and the line with carets under this place.</summary>
    public string Describe(string message)
    {
        const int Shown = 100;
        var lineEnd = Source.Text.IndexOf('\n', Start) is >= 0 and var found ? found : Source.Text.Length;
        int from = Math.Max(LineStart, Start - Shown);
        int to = Math.Min(lineEnd, Start + Shown);
        var carets = new string(' ', Start - from) + new string('^', Math.Max(1, Math.Min(End, to) - Start));
        return $"{Source.Name}:{Line}:{Start - LineStart + 1}: {message}\n    {Brote.Text.Printable(Source.Text[from..to])}\n    {carets}";
    }
}

/// <summary>Abandons one statement, so that the others can still be checked.</summary>
#pragma warning disable CA1064 // It never leaves the library: Problems turns it into an InputException.
internal sealed class ModelError(Place place, string message) : Exception(message)
#pragma warning restore CA1064
{
    public Place Place { get; } = place;

    /// <summary>For a failure that only follows from one already reported.</summary>
    public static ModelError Silent => new(default, "");
}

/// <summary>The errors of a model, reported together.</summary>
internal sealed class Problems
{
    private const int MaxShown = 30;

    private readonly Dictionary<Place, string> errors = [];

    public bool Any => errors.Count > 0;

    public void Add(Place place, string message)
    {
        if (message.Length > 0)
            errors.TryAdd(place, message);
    }

    /// <summary>Runs a check, and returns whether it passed.</summary>
    public bool Try(Action check)
    {
        try
        {
            check();
            return true;
        }
        catch (ModelError error)
        {
            Add(error.Place, error.Message);
            return false;
        }
    }

    public void ThrowIfAny()
    {
        if (!Any)
            return;
        var shown = errors
            .OrderBy(error => error.Key.Source.Name, StringComparer.Ordinal)
            .ThenBy(error => error.Key.Start)
            .Take(MaxShown)
            .Select(error => error.Key.Describe(error.Value));
        throw new InputException(
            string.Join("\n", shown) + (errors.Count > MaxShown ? $"\nand {errors.Count - MaxShown} more errors." : "")
        );
    }
}
