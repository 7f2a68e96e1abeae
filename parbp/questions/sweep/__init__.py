"""What if? And what is the best of each kind?"""
