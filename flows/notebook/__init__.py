"""What a notebook needs beside the commands: segments as frames, and chainladder's triangles."""
