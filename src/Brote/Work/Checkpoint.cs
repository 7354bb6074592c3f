namespace Brote.Work;

/// <summary>Where a long task keeps its progress.</summary>
internal class Checkpoint
{
    public static Checkpoint None { get; } = new();

    /// <summary>Whether it is time to call <see cref="Save"/>.</summary>
    public virtual bool IsDue => false;

    public virtual byte[]? Load() => null;

    public virtual void Save(byte[] state) { }
}
